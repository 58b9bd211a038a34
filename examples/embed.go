// Package examples builds the example problems into the program.
package examples

import "embed"

// Files holds the problem files, the folders of those that have several files, and the
// published study's starts and optima.
//
//go:embed *.yaml paper amplifier crane frame hall jet yagi
var Files embed.FS
