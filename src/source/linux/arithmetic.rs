//! The shell's `$((…))`, in 64 bits.

use tree_sitter::Node;

use super::expand::Variables;
use crate::source::limits;

/// `None` if the value is not known, or does not fit.
pub(super) fn evaluate(node: Node, variables: &Variables, depth: usize) -> Option<i64> {
    let inner = |child| evaluate(child, variables, depth + 1).filter(|_| depth < limits::DEPTH);
    if depth >= limits::DEPTH {
        return None;
    }
    match node.kind() {
        "arithmetic_expansion" | "parenthesized_expression" if node.named_child_count() == 1 => {
            inner(node.named_child(0)?)
        }
        "binary_expression" => {
            let [left, operator, right] =
                ["left", "operator", "right"].map(|it| node.child_by_field_name(it));
            apply(inner(left?)?, operator?.kind(), inner(right?)?)
        }
        "unary_expression" if node.child(0)?.kind() == "-" => {
            inner(node.named_child(0)?)?.checked_neg()
        }
        "variable_name" | "word" => {
            let name = variables.spelling(node);
            integer(name).or_else(|| integer(variables.get(name)?))
        }
        "number" | "simple_expansion" | "expansion" => integer(&variables.text(node, depth + 1)?),
        _ => None,
    }
}

fn apply(left: i64, operator: &str, right: i64) -> Option<i64> {
    let count = || u32::try_from(right).ok();
    match operator {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right),
        "%" => left.checked_rem(right),
        "**" => left.checked_pow(count()?),
        "<<" => left.checked_shl(count()?),
        ">>" => left.checked_shr(count()?),
        "&" => Some(left & right),
        "|" => Some(left | right),
        "^" => Some(left ^ right),
        _ => None,
    }
}

/// A number as C writes it, so that a leading zero means octal.
pub(crate) fn integer(text: &str) -> Option<i64> {
    let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits));
    let (digits, radix) = match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
        Some(hexadecimal) => (hexadecimal, 16),
        None if digits.starts_with('0') => (digits, 8),
        None => (digits, 10),
    };
    i64::from_str_radix(digits, radix)
        .ok()
        .filter(|_| !digits.starts_with('-'))
        .map(|value| sign * value)
}
