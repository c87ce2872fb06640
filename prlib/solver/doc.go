// Package solver provides the methods of phase retrieval. Each is a struct of
// settings whose zero value works; pass it to [prlib.Solve].
//
// [Auto] picks a method to suit the problem. [ByName] finds a method, or a
// chain of them, by the name that the command line and study files use.
package solver
