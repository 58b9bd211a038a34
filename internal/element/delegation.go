package element

import "github.com/cascade/cascade/internal/record"

// Delegation leaves a model's runs to the coordinator, which can then spread them over several
// workers. An element that lacks an answer replies with Orders. The coordinator has those run, and
// repeats the call with their answers. So a call takes the same steps as one that makes its own runs.
type Delegation struct {
	Slots   int // of all the element's workers together
	Answers []record.Run

	Async   bool        // the element may order runs that it does not wait for
	Pending [][]float64 // the inputs of such runs that were under way when the call was first made
}

// Order asks for one run.
type Order struct {
	Inputs  []float64 // as in a record.Run
	Purpose record.Purpose
	Worked  []float64 // inputs at which the model has worked on some worker, or nil

	Spare  bool // the element does not wait for it
	Either int  // if positive, the element waits for only one of the orders that have this number
}
