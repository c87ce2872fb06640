// Package model says what is known of a problem: the set that its priors allow,
// the structure of its operator, and the noise that its loss stands for.
//
// Solvers choose their way by what they learn here, and nowhere else. It follows
// from what an operator or a loss computes, never from its type, so a user's own
// is treated like ours. Where one of ours states an answer, that only spares a
// probe. Probes apply the operator on the run's clock but off its count.
package model
