//! Groups lines into blocks.

use crate::{Line, Statement, Tree};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outline {
    pub blocks: Vec<BlockLines>,
    /// Lines that say something outside any block.
    pub strays: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BlockLines {
    /// The lines that say something: the header first, and the `}` last if there is one.
    pub statements: Vec<u32>,
    /// The block's last line. One without `}` runs up to the next header.
    pub end: u32,
    pub closed: bool,
    /// Statements follow its `}`, which may therefore have cut the model short.
    pub spills: bool,
}

impl Outline {
    pub fn of(tree: &Tree) -> Self {
        let mut outline = Self::default();
        for (number, line) in (0..).zip(tree.lines()) {
            outline.add(number, line);
        }
        outline
    }

    #[inline]
    fn add(&mut self, number: u32, line: &Line) {
        match (line.statement(), self.blocks.last_mut()) {
            (Statement::Header(header), _) => self.blocks.push(BlockLines {
                statements: vec![number],
                end: number,
                closed: header.closes,
                spills: false,
            }),
            (statement, Some(block)) if !block.closed => {
                block.end = number;
                block.closed = matches!(statement, Statement::Close);
                if !matches!(statement, Statement::Empty) {
                    block.statements.push(number);
                }
            }
            (Statement::Empty, _) => {}
            (statement, previous) => {
                self.strays.push(number);
                if let Some(block) = previous {
                    block.spills |= !matches!(statement, Statement::Unknown);
                }
            }
        }
    }
}
