package checkpoint

// Fit is what an element remembers of its model. It crosses the wire too, so workers of every release must read it.
type Fit struct {
	Offered                                  [][]float64
	Format, Runs, Repeats, Gradients, Checks int
	Samples                                  []struct {
		X, Y, Jacobian                            []float64
		Failure                                   string
		Cause, Table                              int
		Borrowed, Estimated, Confirmed, WasCentre bool
		Upheld                                    bool
	}
	Region                              struct{ Centre, Size, Lower, Upper []float64 }
	Typical, Influence, Checked, Misses []float64
	Given, Inert, Screened              []bool
	Walked                              []struct {
		From, Reach, LeastGain float64
		Due                    bool
	}
	Shapes []struct {
		Warp   int
		Priors [4]struct {
			Roughness, Separability, NoiseRatio float64
			Relevance                           []float64
		}
	}
	Tuned []int
	Gauge struct{ At, Values, Limits []float64 }
	Kinks struct {
		Lines  int
		Seen   []int
		At     []float64
		Smooth float64
	}
	Jump     struct{ At, Heights []float64 }
	Repeated struct {
		Vain, Wrong int
		Random      bool
	}
	Plateaus []struct {
		Output      int
		Value, Side float64
		IsCheck     bool
	}
	FailsByChance bool
	Tables        []struct {
		Digest, Note      string
		Standing          int
		CheckedAt, Misses []float64
		SkipsFailures     bool
	}
	SlopesCheckedAt, PolledAt []float64
	Notes                     []string
}
