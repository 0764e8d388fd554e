//! Functions from plan to plan that keep its rows. The header of each says what it gains.

mod cover;
mod decorrelate;
mod fuse;
mod prune;
pub(crate) mod screen;
mod share;
mod simplify;
mod start_side;
mod step_triples;

pub(crate) use cover::drop_covered;

use super::{Census, Plan, Statement};

/// What a pass may go by.
struct Context<'a> {
    census: &'a Census,
    expects_few: bool,
}

type Pass = (&'static str, fn(&Plan, &Context<'_>) -> Plan);

const SIMPLIFY: Pass = ("simplify", |plan, _| simplify::simplify(plan));
const FUSE_STEPS: Pass = ("fuse_steps", |plan, _| fuse::fuse_steps(plan));
const FUSE_CONDITIONS: Pass = ("fuse_conditions", |plan, _| fuse::fuse_conditions(plan));

/// These take out the work that cannot add a row. What is left still says only what is asked.
const REDUCING: [Pass; 4] = [
    ("prune", |plan, context| prune::prune(plan, context.census)),
    SIMPLIFY,
    ("screen", |plan, context| screen::screen(plan, context.census)),
    SIMPLIFY,
];

/// These decide how a store that runs SPARQL finds the rows.
const ARRANGING: [Pass; 5] = [
    FUSE_STEPS,
    ("choose_start_side", |plan, context| start_side::choose_start_side(plan, context.census, context.expects_few)),
    ("share", |plan, context| share::share(plan, context.census)),
    FUSE_CONDITIONS,
    ("decorrelate", |plan, context| decorrelate::decorrelate(plan, context.census, context.expects_few)),
];

/// DuckDB has an optimiser of its own, and SQL can name what it uses twice.
const FOR_SQL: [Pass; 3] = [SIMPLIFY, FUSE_STEPS, FUSE_CONDITIONS];

impl Statement {
    pub(crate) fn reduced(&self, census: &Census) -> Self {
        self.after(&REDUCING, census)
    }

    /// For a statement that has been [reduced](Self::reduced), or that has nothing to gain by that.
    pub(crate) fn arranged(&self, census: &Census) -> Self {
        self.after(&ARRANGING, census)
    }

    pub(crate) fn arranged_for_sql(&self) -> Self {
        self.after(&FOR_SQL, &Census::default())
    }

    fn after(&self, passes: &[Pass], census: &Census) -> Self {
        let context = Context { census, expects_few: self.expects_few };
        let mut plan = self.rows.clone();
        for (name, pass) in passes {
            plan = pass(&plan, &context);
            debug_assert_eq!(plan.width(), self.columns.len(), "after {name}");
        }
        self.with_rows(plan)
    }
}

#[cfg(test)]
mod tests;
