//! Finds the name that was probably meant.

/// Edit distance costs the square of the length, and nobody types names this long.
const LONGEST: usize = 100;

/// The candidate within a few typing slips of `wrong`; of equally near ones, that which starts most alike.
pub fn nearest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if wrong.len() > LONGEST {
        return None;
    }
    let folded = wrong.to_lowercase();
    let length = folded.chars().count();
    let slips = (length / 3).clamp(1, 3);
    candidates
        .into_iter()
        .filter(|name| *name != wrong && name.chars().count().abs_diff(length) <= slips)
        .map(|name| (strsim::osa_distance(&folded, &name.to_lowercase()), name))
        // Any one-letter name is one slip from any other.
        .filter(|&(distance, _)| distance <= slips && distance < length.max(1))
        .min_by_key(|&(distance, name)| {
            let common = name.chars().zip(wrong.chars()).take_while(|(a, b)| a == b).count();
            (distance, std::cmp::Reverse(common))
        })
        .map(|(_, name)| name)
}
