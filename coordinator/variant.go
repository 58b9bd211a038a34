package coordinator

import (
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/subproblem"
	"github.com/cascade/cascade/internal/session"
)

// enlist takes the elements as their workers have read them, and changes them if the problem is a variant.
func (d *driver) enlist(elements []element.Element) error {
	if d.hosted, d.elements = elements, elements; d.problem.Base == nil {
		return nil
	}
	d.elements = make([]element.Element, len(d.problem.Elements))
	for i := range d.elements {
		var err error
		if i < len(elements) {
			d.elements[i] = session.Vary(elements[i], d.problem, i)
		} else if d.elements[i], err = subproblem.New(d.problem, i, subproblem.Options{Logger: d.log}); err != nil {
			return err
		}
	}
	return nil
}
