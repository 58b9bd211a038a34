package sqp

// trustRadius is the half-width of the box in which the quadratic model is believed, in scales.
// Its rules are the usual ones (Nocedal and Wright, algorithm 4.1).
type trustRadius float64

const (
	// firstRadius lets each variable double.
	firstRadius = 1.0
	// Below minRadius a step changes only the last digits.
	minRadius, maxRadius = 1e-10, 100.0

	// The shares of its predicted gain at which a step is accepted, is poor, and is good.
	acceptableRatio, poorRatio, goodRatio = 1e-2, 0.1, 0.7
	// The factors after a good step, a poor one and a refused one.
	growth, caution, retreat = 2.5, 2, 3
	// A step of this share of the radius has used it.
	nearlyFull = 0.9
)

func (r *trustRadius) accept(step *Step, ratio float64) {
	switch now := float64(*r); {
	case ratio > goodRatio && (step.Limited || step.Length > nearlyFull*now):
		*r = trustRadius(min(growth*now, maxRadius))
	case ratio < poorRatio && step.Limited:
		*r /= caution
	default: // a wide region that the steps no longer use has not been tested
		*r = trustRadius(min(now, max(firstRadius, caution*step.Length)))
	}
}

func (r *trustRadius) refuse(step *Step) {
	*r = trustRadius(max(min(step.Length/retreat, firstRadius), minRadius/2))
}

// forgive takes back most of a refusal that was no fault of the quadratic model's.
func (r *trustRadius) forgive() { *r *= caution }

func (r trustRadius) collapsed() bool { return r < minRadius }
