package spec

// RunTable is a file of earlier runs of a model.
type RunTable struct {
	File string // as the problem file names it
	Rows []TableRow
}

// TableRow is one of those runs.
type TableRow struct {
	Line    int       // in the file, for messages
	Inputs  []float64 // the entries of the inputs that are variables, in the variables' units
	Outputs []float64 // every entry, as the model would return it; nil for a run that failed
}
