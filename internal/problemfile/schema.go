package problemfile

import _ "embed" // for the schema

// Schema is the JSON Schema of problem files, in their proper spelling.
//
//go:embed schema.json
var Schema string
