package spec

// RunTable is a file of earlier runs of a model.
type RunTable struct {
	File   string     // as the problem file names it
	Rows   []TableRow // shared with other readings of the problem, so their numbers must not be changed
	Others int        // rows that are left out, as they have other values of the parameters
}

// TableRow is one of those runs.
type TableRow struct {
	Line    int       // in the file, for messages
	Inputs  []float64 // the entries of the inputs that are variables, in the variables' units
	Outputs []float64 // every entry, as the model would return it; nil for a run that failed
}

// Failed counts the runs that failed.
func (t RunTable) Failed() (count int) {
	for _, row := range t.Rows {
		if row.Outputs == nil {
			count++
		}
	}
	return count
}
