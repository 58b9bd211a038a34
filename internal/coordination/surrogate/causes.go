package surrogate

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
)

// The words by which a stalled solve names its cause. They use the replies to the confirmation.

func (f *Solve) culpritOf(part int) string {
	for t, reply := range f.replies {
		if f.Pending.Tasks[t].Element == part {
			return reply.Learnt.Culprit
		}
	}
	return ""
}

// culprit names a part's model, and the output that is to blame if that is known.
func (f *Solve) culprit(part int) string {
	if output := f.culpritOf(part); output != "" {
		return fmt.Sprintf("the output %s of the model of %s", output, f.Parts[part].Name)
	}
	return "the model of " + f.Parts[part].Name
}

// leastSure names the model whose errors cost the most.
func (f *Solve) leastSure() string {
	if most := slices.Max(f.assessment.blame); most > 0 {
		return f.culprit(slices.Index(f.assessment.blame, most))
	}
	return f.noisiest()
}

// describeEdge says where a part's edge holds the design, by the variables that lead across it.
func (f *Solve) describeEdge(part int) string {
	const leading = 0.3 // of the steepest one's slope
	p, point := f.Parts[part], f.subproblem.points[part]
	slopes := slices.Clone(point.Jacobian[len(point.Jacobian)-len(point.X):])
	for j := range slopes {
		slopes[j] = math.Abs(slopes[j]) * f.Scales.Current[f.CopyInfo[p.First+j].Variable]
	}
	var values []string
	for j, slope := range slopes {
		if v := f.CopyInfo[p.First+j].Variable; slope >= leading*slices.Max(slopes) && !spec.IsAlias(f.Variables[v].Name) {
			values = append(values, fmt.Sprintf("%s = %.4g", f.Variables[v].Name, f.Design[v]))
		}
	}
	where := ""
	if values != nil {
		where = " at " + coordination.Summarize(values)
	}
	if _, kinked := f.whoSays(isKinked); !kinked && f.culpritOf(part) != "" {
		return fmt.Sprintf("the design rests%s on the border of a check, and better ones lie beyond it: %s says only pass or fail; "+
			"for a verdict, return the margin by which it passes", where, f.culprit(part))
	}
	return fmt.Sprintf("the design rests%s on the edge of the region where the model of %s works, and better ones lie beyond it; "+
		"mend the model, or state that edge as a constraint", where, p.Name)
}

func isKinked(l *element.Learnt) bool { return l.Kinked }

// noisiest names the model whose noise costs the most.
func (f *Solve) noisiest() string {
	name, largest := "", -1.0
	for i, learnt := range f.learnt {
		if learnt == nil {
			continue
		}
		cost := learnt.Noise[0]
		for k, multiplier := range f.Parts[i].OwnRows(f.assessment.multipliers) {
			cost = math.Hypot(cost, multiplier*learnt.Noise[k+1])
		}
		if cost > largest {
			name, largest = f.Parts[i].Name, cost
		}
	}
	return "the model of " + name
}
