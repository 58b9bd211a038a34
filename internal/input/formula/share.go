package formula

import "encoding/binary"

// A large hierarchy repeats a few formulas with other numbers and names. Such programs share
// their code, which is then derived once, stored once, and found in the processor's cache.

// mostSharedSteps and mostSharedCodes bound the work and the memory that are lost where nothing repeats.
const mostSharedSteps, mostSharedCodes = 1000, 10_000

// shared returns the program of the draft, with the code of an earlier one if that is the same.
// Otherwise finish completes a new code, and may refuse it.
func (b *Builder) shared(draft *Program, derivatives bool, finish func(*Program) bool) (p *Program, ok bool) {
	p = &Program{constants: exact(draft.constants), curves: draft.curves}
	small := len(draft.steps)+len(draft.outputs) <= mostSharedSteps
	if small {
		b.key = draft.appendKey(b.key[:0], derivatives)
		if p.code = b.codes[string(b.key)]; p.code != nil {
			return p, true
		}
	}
	p.code = &code{inputs: draft.inputs, steps: exact(draft.steps), outputs: exact(draft.outputs), firstSum: draft.firstSum}
	if ok = finish(p); ok && small && len(b.codes) < mostSharedCodes {
		if b.codes == nil {
			b.codes = map[string]*code{}
		}
		b.codes[string(b.key)] = p.code
	}
	return p, ok
}

// appendKey appends all that the code follows from.
func (p *Program) appendKey(key []byte, derivatives bool) []byte {
	add := func(numbers ...slot) {
		for _, n := range numbers {
			key = binary.AppendUvarint(key, uint64(n))
		}
	}
	flag := func(set bool) slot {
		if set {
			return 1
		}
		return 0
	}
	add(flag(derivatives), p.firstInput(), p.firstStep(), p.firstWeight())
	for _, s := range p.steps {
		add(slot(s.op), flag(s.converts), slot(s.curve), s.a, s.b)
	}
	add(p.outputs...)
	return key
}
