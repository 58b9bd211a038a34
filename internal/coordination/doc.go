// Package coordination decides what the elements solve next, and judges the
// answer. It does no I/O: replies go in and requests come out, so a run can be
// stored and replayed.
//
// A Run holds one or more solves. Each is a Machine, which evaluates the start,
// lets a strategy work, and checks what the strategy claims.
//
// Checkpoints hold the exported fields of State and of the strategies, by name.
// Adding a field is safe. Renaming or moving one needs a new format.
package coordination
