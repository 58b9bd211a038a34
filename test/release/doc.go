// Package release tests that today's program keeps the promises of each release:
// it opens what that release stored, and works with that release's processes.
//
// The tests use only the program and the public API, so they outlast any reshaping of
// the code. The scripts testdata/record-* tell how the fixtures were written.
package release
