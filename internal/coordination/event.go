package coordination

// Decision is a kind of event, worded to follow "the solve".
type Decision string

// Event is one decision of a solve, with its grounds. Events feed the debug log and the golden traces.
type Event struct {
	Decision Decision
	Subject  string // what it concerns, or why it was taken; may be empty
	Grounds  []Ground
}

// Ground is a figure on which a decision rests.
type Ground struct {
	Name  string
	Value float64
}

// Given returns a Ground.
func Given(name string, value float64) Ground { return Ground{name, value} }

// Text leaves out the grounds.
func (e Event) Text() string {
	if e.Subject == "" {
		return string(e.Decision)
	}
	return string(e.Decision) + ": " + e.Subject
}

// Trace gathers events until they are taken.
type Trace struct{ events []Event }

// Note adds an event.
func (t *Trace) Note(d Decision, subject string, grounds ...Ground) {
	t.events = append(t.events, Event{d, subject, grounds})
}

// Absorb takes over the events of an inner solve.
func (t *Trace) Absorb(inner *Trace) { t.events = append(t.events, inner.TakeEvents()...) }

// TakeEvents returns the events since the last call.
func (t *Trace) TakeEvents() (events []Event) {
	events, t.events = t.events, nil
	return events
}
