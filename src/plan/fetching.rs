//! The cheapest way to fetch the triples of some [reads](Read), and how many they are.

use indexmap::{IndexMap, IndexSet};
use oxrdf::NamedNode;

use super::Census;
use super::reads::{Read, Triples};

/// The cost of sending a triple, in triples read by a scan.
const SENDING: f64 = 2.0;
/// The same for dropping the copies of one that a join has found.
const DISTINCT: f64 = 2.0;

/// At least the triples of some reads. No predicate is both scanned and read near some nodes.
pub(crate) enum Fetch {
    Everything,
    Some { scans: IndexSet<NamedNode>, near: Vec<Read> },
}

impl Census {
    /// A predicate is scanned if a read of it `must_scan`, or if it has been counted and that is the cheaper.
    pub(crate) fn fetch(&self, reads: &IndexSet<Read>, must_scan: impl Fn(&Read) -> bool) -> Fetch {
        let mut by_predicate = IndexMap::<&NamedNode, Vec<&Read>>::new();
        let mut open_ended = Vec::new();
        for read in reads {
            match &read.triples {
                Triples::Step(step) => by_predicate.entry(&step.predicate).or_default().push(read),
                Triples::Outside(_) if must_scan(read) => return Fetch::Everything,
                Triples::Outside(left_out) => open_ended.push((&read.place, left_out)),
            }
        }
        let mut scans = IndexSet::new();
        let mut near = Vec::new();
        for (predicate, reads) in by_predicate {
            let is_cheaper = || {
                let costs = reads.iter().map(|read| self.finding_cost(read) + self.sent_rows(read) * SENDING);
                self.is_counted(predicate) && self.scan_size(predicate) * SENDING <= costs.sum()
            };
            if reads.iter().any(|read| must_scan(read)) || is_cheaper() {
                scans.insert(predicate.clone());
            } else {
                near.extend(reads.into_iter().cloned());
            }
        }
        for (place, left_out) in open_ended {
            let left_out = IndexSet::<_>::from_iter(left_out.iter().chain(&scans).cloned());
            near.push(Read { place: place.clone(), triples: Triples::Outside(left_out.into_iter().collect()) });
        }
        Fetch::Some { scans, near }
    }

    /// The triples that a fetch is expected to send.
    pub(crate) fn fetched_rows(&self, fetch: &Fetch) -> f64 {
        let Fetch::Some { scans, near } = fetch else { return self.graph_size() };
        let scanned = scans.iter().map(|predicate| self.scan_size(predicate));
        scanned.chain(near.iter().map(|read| self.sent_rows(read))).sum()
    }

    /// The store's work for a fetch, beyond sending its triples.
    pub(crate) fn fetch_cost(&self, fetch: &Fetch) -> f64 {
        let Fetch::Some { near, .. } = fetch else { return 0.0 };
        near.iter().map(|read| self.finding_cost(read)).sum()
    }

    fn finding_cost(&self, read: &Read) -> f64 {
        self.cost(&read.plan()) + self.sent_rows(read) * DISTINCT
    }

    /// What no shape names is rare, so a read of that sends less than it finds.
    fn sent_rows(&self, read: &Read) -> f64 {
        match read.triples {
            Triples::Step(_) => self.rows(&read.plan()),
            Triples::Outside(_) => self.rows(&read.place),
        }
    }
}
