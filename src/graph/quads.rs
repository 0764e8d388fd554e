//! The triples of the named graphs, for the queries that have `GRAPH`.

use std::sync::OnceLock;

use super::Id;

/// Subject, predicate, object and graph.
pub(crate) type Quad = [Id; 4];

/// For any positions that a pattern fixes, one of these orders starts with just those.
const ORDERS: [[usize; 4]; 6] = [[3, 0, 1, 2], [3, 1, 2, 0], [3, 2, 0, 1], [0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3]];

#[derive(Clone, Debug)]
pub(crate) struct Quads {
    all: Vec<Quad>,
    sorted: [OnceLock<Vec<Quad>>; ORDERS.len()],
}

impl Quads {
    pub(super) fn new(mut all: Vec<Quad>) -> Self {
        all.sort_unstable();
        all.dedup();
        Self { all, sorted: Default::default() }
    }

    pub(crate) fn matching(&self, pattern: [Option<Id>; 4]) -> &[Quad] {
        let fixed = pattern.iter().flatten().count();
        let fits = |order: &[usize; 4]| order[..fixed].iter().all(|position| pattern[*position].is_some());
        let index = ORDERS.iter().position(fits).unwrap_or_default();
        let key = |quad: &Quad| ORDERS[index].map(|position| quad[position]);
        let sorted = self.sorted[index].get_or_init(|| {
            let mut sorted = self.all.clone();
            sorted.sort_unstable_by_key(key);
            sorted
        });
        let wanted = key(&pattern.map(Option::unwrap_or_default));
        let from = &sorted[sorted.partition_point(|quad| key(quad)[..fixed] < wanted[..fixed])..];
        &from[..from.partition_point(|quad| key(quad)[..fixed] == wanted[..fixed])]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pattern_has_just_its_matches() {
        let digits = |number: u32, base: u32| [0, 1, 2, 3].map(|place| number / base.pow(place) % base);
        let all = Vec::from_iter((0..81).filter(|number| number % 5 != 0).map(|number| digits(number, 3)));
        let quads = Quads::new([all.clone(), all.clone()].concat());
        for pattern in (0..256).map(|number| digits(number, 4).map(|digit| digit.checked_sub(1))) {
            let fits = |quad: &&Quad| quad.iter().zip(pattern).all(|(own, wanted)| wanted.is_none_or(|id| id == *own));
            let mut found = quads.matching(pattern).to_vec();
            found.sort_by_key(|quad| all.iter().position(|own| own == quad));
            assert_eq!(found, Vec::from_iter(all.iter().filter(fits).copied()));
        }
    }
}
