//! The alphabet, and which of its events are observable.

use super::lexer::{Tag, Token, checked, hexadecimal};
use super::sections::{CONTROLLABILITY, OTHER_FLAGS, Reader};
use crate::message::cite;
use crate::{Message, Place};

const CONTROLLABLE: u64 = 0x01;
const OBSERVABLE: u64 = 0x02;

impl Reader<'_> {
    pub fn alphabet(&mut self) -> Result<(), Message> {
        loop {
            let (token, place) = self.lexer.next()?;
            let (name, observable) = match token {
                Token::Close => return Ok(()),
                Token::Name(name) => (name, self.event_attributes()?),
                Token::Number(name) => (name.into(), self.event_attributes()?),
                Token::Open(tag) if tag.is("Event") => {
                    let (name, observable) = (tag.require("name")?, self.event_attributes()?);
                    self.skip_children()?;
                    (name, observable)
                }
                Token::Open(tag) => {
                    self.skip_section(&tag)?;
                    continue;
                }
                Token::Bits(_) | Token::Letters(_) => {
                    return Err(place.says("expected an event before these flags"));
                }
            };
            self.draft.declare(checked(&name, place)?, observable, place).map_err(|first| {
                place.says(format!(
                    "event {} is also on line {}, once observable and once not",
                    cite(&name),
                    first.place.line_number()
                ))
            })?;
        }
    }

    /// Reads what is attached to an event, and says whether it is observable.
    fn event_attributes(&mut self) -> Result<bool, Message> {
        let mut observable = None;
        loop {
            let (token, place) = self.lexer.next()?;
            let said = match token {
                Token::Letters(letters) => Some(self.letters(letters)),
                Token::Bits(bits) => Some(self.bits(bits, place)),
                Token::Open(tag) if !tag.is("Event") => {
                    observable = self.event_section(&tag)?.or(observable);
                    None
                }
                token => {
                    self.lexer.put_back(token, place);
                    return Ok(observable.unwrap_or(true));
                }
            };
            if said.is_some_and(|said| *observable.get_or_insert(said) != said) {
                return Err(place.says(
                    "libFAUDES reads only the first flags of an event, and these say otherwise \
                     about observing it; join them, as in +Co+",
                ));
            }
        }
    }

    fn event_section(&mut self, tag: &Tag) -> Result<Option<bool>, Message> {
        let observable = if tag.is("Observable") {
            tag.is_on()?
        } else if tag.is("Flags") {
            let value = tag.require("value")?;
            let bits = hexadecimal(&value).or_else(|| value.parse().ok());
            let bits =
                bits.ok_or_else(|| tag.place.says("the value of <Flags> must be a number"))?;
            self.bits(bits, tag.place)
        } else {
            return self.skip_section(tag).map(|()| None);
        };
        self.skip_children()?;
        Ok(Some(observable))
    }

    /// A capital sets a flag and a small letter clears it.
    fn letters(&mut self, letters: &str) -> bool {
        if letters.contains('C') {
            self.draft.lose(CONTROLLABILITY);
        }
        if letters.contains(|c| !"CcOo".contains(c)) {
            self.draft.lose(OTHER_FLAGS);
        }
        !letters.contains('o')
    }

    fn bits(&mut self, bits: u64, place: Place) -> bool {
        if bits & CONTROLLABLE != 0 {
            self.draft.lose(CONTROLLABILITY);
        }
        if bits & !(CONTROLLABLE | OBSERVABLE) != 0 {
            self.draft.lose(OTHER_FLAGS);
        }
        if bits & OBSERVABLE == 0 {
            // Other types of generator give the bits other meanings.
            self.draft.note("bits", || {
                place.says("an event whose flags lack the bit 0x02 is read as unobservable")
            });
        }
        bits & OBSERVABLE != 0
    }
}
