// Package release tests that today's program keeps the promises of the first release:
// it opens what that release stored, and works with that release's processes.
//
// The tests use only the program and the public API, so they outlast any reshaping of
// the code. testdata/record tells how the fixtures were written.
package release
