//! The names that someone may have meant.

use crate::protocol::catalog::simplify;

const MOST: usize = 5;

/// Up to five of `names`, the most like `wanted` first.
pub fn nearest<'a>(wanted: &str, names: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let wanted: String = simplify(wanted).chars().take(64).collect();
    let likeness = |name: &str| {
        let name = simplify(name);
        let contained = if wanted.len() >= 3 && name.contains(&wanted) { 0.25 } else { 0.0 };
        let typo = strsim::normalized_damerau_levenshtein(&wanted, &name);
        (strsim::jaro_winkler(&wanted, &name) + typo) / 2.0 + contained
    };
    let mut ranked: Vec<_> = names.into_iter().map(|name| (likeness(name), name)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let best = ranked.first().map_or(0.0, |it| it.0);
    ranked.into_iter().take(MOST).take_while(|it| it.0 >= best - 0.2).map(|it| it.1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typo_or_a_part_finds_the_name() {
        let names = ["backlight", "black_level", "power_control", "volume"];
        assert_eq!(nearest("backligth", names)[0], "backlight");
        assert_eq!(nearest("power", names), ["power_control"]);
    }
}
