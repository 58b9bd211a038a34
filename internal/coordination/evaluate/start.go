package evaluate

import "github.com/cascade/cascade/internal/coordination"

// Start returns the design at which a solve would first evaluate every element: the
// hierarchy's start, with its computed variables worked out.
func Start(h *coordination.Hierarchy, s coordination.Settings, ask coordination.Ask) ([]float64, error) {
	c := coordination.NewCourse(h, s, coordination.Job{})
	for c.Phase == coordination.ComputingStart {
		replies, err := ask(c.FillIn(c.Pending))
		if err != nil {
			return nil, err
		}
		c.Open(replies)
	}
	return c.Design, nil
}
