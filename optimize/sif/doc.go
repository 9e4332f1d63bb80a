// Package sif reads unconstrained minimisation problems in the Standard Input
// Format of Conn, Gould and Toint, in which the CUTEst collection is written.
//
// A file describes a function
//
//	f(x) = Σᵢ gᵢ(aᵢ·x − bᵢ + Σⱼ wᵢⱼ·eⱼ(x))/sᵢ + ½·x·Hx,
//
// whose groups g and elements e are Fortran 77 expressions. [Read] compiles it
// to a [Problem], and an [Objective] evaluates that without allocating.
//
// # What is read
//
// Files may be in fixed or free format, with the element and group parts after
// the data. Of several sets of constants, bounds or starting values, the first
// is used. Derivatives are the file's own, right or wrong; a function that
// gives none is differentiated exactly. Second derivatives are not read. Every
// real number is in double precision, with all the digits in its field, and
// arithmetic on integers is Fortran's: 1/2 is 0.
//
// A few files of the collection stray from the format. A line that starts with
// % is a comment, and the card for a default type needs no code. Of a number that
// starts too early, after an array name, only the part in its field counts, and
// the problem has a warning if that changes its value.
//
// Bounds are counted and then ignored, so a fixed variable is free, and starts
// where START POINT puts it. That is what a solver for unconstrained problems
// sees through CUTEst. The scales of variables are hints to a solver, and are
// ignored too.
//
// Constraints, integer variables and external Fortran are refused, with their
// name and line.
//
// # Limits
//
// A file may have 64 MB and 2 million cards, nest its loops 10 deep, and run
// 100 million cards in them. It may define 2 million each of variables, groups,
// elements and parameters, and 20 million terms. One function may have 1000
// variables, as many parameters and 100,000 operations, and all functions may
// hold 100 million numbers.
package sif

const (
	maxBytes      = 64 << 20
	maxCards      = 2_000_000
	maxNesting    = 10
	maxSteps      = 100_000_000
	maxNames      = 2_000_000
	maxTerms      = 20_000_000
	maxArguments  = 1000
	maxOperations = 100_000
	maxNumbers    = 100_000_000
)
