// Package arena lends short-lived vectors. A small solve needs so many that
// allocating them would cost as much as its arithmetic.
package arena

// Arena lends from one block, which grows to what was needed before the last Reclaim.
// A nil Arena allocates instead.
type Arena struct {
	Most  int // numbers to keep, or 0 for any
	block []float64
	lent  int // more than the block, if that was too small
}

// Take returns zeros, which are valid until Reclaim.
func (a *Arena) Take(size int) []float64 {
	if a == nil {
		return make([]float64, size)
	}
	from := a.lent
	if a.lent += size; a.lent > len(a.block) || size == 0 {
		return make([]float64, size)
	}
	part := a.block[from:a.lent:a.lent]
	clear(part)
	return part
}

// Reclaim takes back all that has been lent.
func (a *Arena) Reclaim() {
	if a.Most > 0 {
		a.lent = min(a.lent, a.Most)
	}
	if a.lent > len(a.block) {
		a.block = make([]float64, a.lent)
	}
	a.lent = 0
}

// Cut returns the first numbers of a block, and leaves it the rest.
func Cut(block *[]float64, size int) []float64 {
	part := (*block)[:size:size]
	*block = (*block)[size:]
	return part
}
