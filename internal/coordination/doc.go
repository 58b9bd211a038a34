// Package coordination holds the words that all methods of coordination share: the Stepper and its
// tasks, the hierarchy as one program, the course of a solve, its findings, and their ranking.
// Nothing here or below does I/O. Replies go in and requests come out, so a run can be stored and replayed.
//
// The methods are the packages below it:
//
//	atc, newton  the strategies, which method lists
//	verify       a solve on formulas or differences: a strategy, the KKT check, a poll and restarts
//	surrogate    a solve on fitted models: a trust-region method
//	discrete     a search of discrete variables, through inner solves of those two kinds
//	solves       the solves of one run, side by side
//	evaluate     one given design
//	envelope     the sensitivities of an optimum
package coordination
