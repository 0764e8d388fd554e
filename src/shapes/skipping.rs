//! Leaves out what cannot be evaluated, so that every result that remains is a true one.

use oxrdf::NamedOrBlankNode;
use rustc_hash::FxHashSet;

use super::Defects;
use crate::algebra::{Formula, InferenceRule, Shape, ShapeId};
use crate::error::{Warning, WarningKind};

/// Gives a warning for each part that is not checked.
///
/// A shape that has lost a constraint lets more nodes through. Under a negation that would turn
/// into results that the whole shape does not give, so such a constraint is left out too.
pub(super) fn skip(shapes: &mut [Shape], rules: &mut Vec<InferenceRule>, defects: Defects) -> Vec<Warning> {
    let warning = |shape: &NamedOrBlankNode, message: String| Warning::new(WarningKind::Skipped, message).about(shape);
    let mut weakened: FxHashSet<ShapeId> = defects.iter().map(|(shape, _)| *shape).collect();
    let mut skipped: Vec<_> =
        defects.into_iter().map(|(shape, defect)| warning(&shapes[shape.0].node, defect.reason)).collect();
    // A shape that names a weakened one is weakened too, so this goes on until a round finds no more.
    let mut known = 0;
    while known < weakened.len() {
        known = weakened.len();
        for (index, shape) in shapes.iter_mut().enumerate() {
            let mut is_weakened = shape.properties.iter().any(|property| weakened.contains(property));
            // A target with a weakened shape would select nodes that are no targets.
            let is_loose = |target: &&mut Formula| target.references().iter().any(|named| weakened.contains(named));
            for target in shape.targets.iter_mut().filter(is_loose) {
                let message = format!("{}: sh:targetWhere: its shape is not fully checked", shape.label);
                skipped.push(warning(&shape.node, message));
                *target = Formula::FALSE;
            }
            shape.constraints.retain(|constraint| {
                let mut is_unsound = false;
                constraint.rule.demand().0.visit_signed(false, &mut |part, against| {
                    if let Formula::Shape(named) | Formula::NotShape(named) = part
                        && weakened.contains(named)
                    {
                        is_weakened = true;
                        is_unsound |= against != matches!(part, Formula::NotShape(_));
                    }
                });
                if is_unsound {
                    let reason = "it negates a shape that is not fully checked";
                    skipped.push(warning(&shape.node, format!("{}: {}: {reason}", shape.label, constraint.label)));
                }
                !is_unsound
            });
            if is_weakened {
                weakened.insert(ShapeId(index));
            }
        }
    }
    // A rule that names a weakened shape would fire where it should not.
    for rule in rules.extract_if(.., |rule| rule.body().references().iter().any(|named| weakened.contains(named))) {
        let message = format!("{}: a shape that it names is not fully checked", rule.label);
        skipped.push(warning(&shapes[rule.shape.0].node, message));
    }
    skipped
}
