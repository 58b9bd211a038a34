package formula

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// Mistake is something wrong in a formula.
type Mistake struct {
	Offset  int    // in bytes
	Message string // empty if it follows from a mistake elsewhere
	Limit   bool   // the Builder is full
}

// Comparison holds where Value is at most 0, or exactly 0 for an equality.
type Comparison struct {
	Value    Value
	Equality bool
	Side     string // "lower" or "upper" for the halves of a range

	// As it was written.
	Left, Right         Value
	LeftText, RightText string
	Relation            string // <=, >= or ==
}

// Expression parses a formula that has no comparison.
func (b *Builder) Expression(text string, scope Scope) (Value, []Mistake) {
	p := parser{b: b, text: text, scope: scope}
	p.begin()
	v := p.sum()
	if p.atComparison() {
		p.fail(p.token.start, "a comparison belongs under constraints")
	}
	p.end()
	return v, p.mistakes
}

// Constraint parses a comparison, or a range, which is two.
func (b *Builder) Constraint(text string, scope Scope) ([]Comparison, []Mistake) {
	p := parser{b: b, text: text, scope: scope}
	p.begin()
	left, leftText := p.side()
	if p.token.kind == tokenEnd {
		p.fail(p.token.start, "there is no comparison; add <=, >= or ==, as in x <= 1")
	}
	var all []Comparison
	for first := p.token.kind; p.atComparison(); {
		sign := p.take()
		if len(all) > 1 || len(all) == 1 && (sign.kind != first || first == tokenEqual) {
			p.fail(sign.start, "too many comparisons; write one, or a range such as 0 <= x <= 1")
		}
		right, rightText := p.side()
		low, high, relation := left, right, "<="
		if sign.kind == tokenAtLeast {
			low, high, relation = right, left, ">="
		}
		if sign.kind == tokenEqual {
			relation = "=="
		}
		all = append(all, Comparison{
			Value: p.apply(sign, opSub, low, high), Equality: sign.kind == tokenEqual,
			Left: left, Right: right, LeftText: leftText, RightText: rightText, Relation: relation,
		})
		if left, leftText = right, rightText; len(all) == 2 {
			all[0].Side, all[1].Side = "lower", "upper"
			if first == tokenAtLeast {
				all[0].Side, all[1].Side = "upper", "lower"
			}
		}
	}
	p.end()
	return all, p.mistakes
}

// side parses one side of a comparison, and returns its text too.
func (p *parser) side() (Value, string) {
	from := p.token.start
	v := p.sum()
	return v, p.text[from:max(from, p.token.start)]
}

// parser descends the grammar, and builds the graph as it goes:
//
//	sum     = product {("+" | "-") product}
//	product = signed {("*" | "/") signed}
//	signed  = ("+" | "-") signed | power
//	power   = operand [superscript | "^" signed]
//	operand = number | name ["[" index "]"] | name "(" sum {"," sum} ")" | "(" sum ")" | "√" operand
//
// After a mistake of syntax it sees only the end of the text, so every loop ends.
type parser struct {
	b     *Builder
	text  string
	scope Scope

	last, token token
	depth       int
	mistakes    []Mistake
	unknowns    []string
	stopped     bool
}

func (p *parser) begin() {
	p.token = scan(p.text, 0)
	if len(p.text) > MaxLength {
		p.fail(0, "the formula is longer than %d MiB; split it with define", MaxLength>>20)
	} else if p.token.kind == tokenEnd {
		p.fail(0, "the formula is empty")
	}
}

func (p *parser) end() {
	if p.token.kind != tokenEnd {
		p.unexpected("an operator")
	}
}

func (p *parser) take() token {
	if !p.stopped {
		p.last, p.token = p.token, scan(p.text, p.token.end)
	}
	return p.last
}

func (p *parser) spelling(t token) string { return p.text[t.start:t.end] }

func (p *parser) atComparison() bool {
	return p.token.kind == tokenAtMost || p.token.kind == tokenAtLeast || p.token.kind == tokenEqual
}

// fail records a mistake, stops the parser, and returns a value to carry on with.
func (p *parser) fail(at int, format string, args ...any) Value {
	if !p.stopped {
		p.mistakes = append(p.mistakes, Mistake{Offset: at, Message: fmt.Sprintf(format, args...)})
	}
	p.stopped, p.token.kind = true, tokenEnd
	return p.number(1)
}

// failValue is fail for a mistake in sizes or numbers. After an unknown name those mean nothing.
func (p *parser) failValue(at int, format string, args ...any) Value {
	if len(p.mistakes) > 0 {
		return p.number(1)
	}
	return p.fail(at, format, args...)
}

// room reports whether n more operations fit.
func (p *parser) room(at, n int) bool {
	if err := p.b.Room(n); err != nil && !p.stopped {
		p.fail(at, "%v", err)
		p.mistakes[len(p.mistakes)-1].Limit = true
	}
	return !p.stopped
}

func (p *parser) number(v float64) Value { return Value{scalar: p.b.Constant(v)} }

func (p *parser) sum() Value {
	v := p.product()
	for p.token.kind == '+' || p.token.kind == '-' {
		sign, o := p.take(), opAdd
		if sign.kind == '-' {
			o = opSub
		}
		v = p.apply(sign, o, v, p.product())
	}
	return v
}

func (p *parser) product() Value {
	v := p.signed()
	for p.token.kind == '*' || p.token.kind == '/' {
		sign, o := p.take(), opMul
		if sign.kind == '/' {
			o = opDiv
		}
		v = p.apply(sign, o, v, p.signed())
	}
	return v
}

// nested runs a rule one level deeper.
func (p *parser) nested(rule func(*parser) Value) Value {
	if p.depth == MaxNesting {
		return p.fail(p.token.start, "the formula is nested more than %d deep; split it with define", MaxNesting)
	}
	p.depth++
	v := rule(p)
	p.depth--
	return v
}

func (p *parser) signed() Value {
	if p.token.kind != '+' && p.token.kind != '-' {
		return p.power()
	}
	sign := p.take()
	v := p.nested((*parser).signed)
	if sign.kind == '-' {
		return p.apply(sign, opNeg, v, v)
	}
	return v
}

func (p *parser) power() Value {
	v := p.operand()
	switch p.token.kind {
	case '^':
		sign := p.take()
		return p.apply(sign, opPow, v, p.nested((*parser).signed))
	case tokenSuperscript:
		t := p.take()
		exponent, err := typed.Number(typed.Key(p.spelling(t)))
		if err != nil {
			return p.fail(t.start, "%s is not an exponent; write it with ^", typed.Quote(p.spelling(t)))
		}
		return p.apply(t, opPow, v, p.number(exponent))
	default:
		return v
	}
}

func (p *parser) operand() Value {
	switch p.token.kind {
	case tokenNumber:
		return p.literal(p.take())
	case tokenName:
		name := p.take()
		if p.token.kind == '(' {
			return p.call(name)
		}
		return p.reference(name)
	case '(':
		open := p.take()
		v := p.nested((*parser).sum)
		p.close(open, ')')
		return v
	case '√':
		sign := p.take()
		v := p.nested((*parser).operand)
		return p.apply(sign, opSqrt, v, v)
	default:
		return p.unexpected("a number, a name or (")
	}
}

func (p *parser) close(open token, with kind) {
	switch {
	case p.token.kind == with:
		p.take()
	case p.token.kind == tokenEnd, p.atComparison():
		p.fail(open.start, "this %s is never closed; add a %c", p.spelling(open), with)
	default:
		p.unexpected("an operator or " + string(with))
	}
}

func (p *parser) literal(t token) Value {
	text := p.spelling(t)
	if d := strings.IndexAny(text, "dD"); d >= 0 {
		name := text[d:scan(text, d).end]
		if _, ok := p.scope.Lookup(name); ok {
			return p.fail(t.start, "%s may be a number or a product; write %se%s or %s*%s",
				typed.Quote(text), text[:d], text[d+1:], text[:d], text[d:])
		}
	}
	v, err := typed.Number(text)
	if err != nil {
		return p.fail(t.start, "%v", err)
	}
	return p.number(v)
}

// reference reads a name, with its index or slice if it has one.
func (p *parser) reference(t token) Value {
	name := p.spelling(t)
	s, known := p.scope.Lookup(name)
	if !known {
		s = Constants([]float64{math.Pi}, false)
		if _, isFunction := functions[name]; isFunction {
			return p.fail(t.start, "%s is a function; write %s(...)", name, name)
		} else if function, _, _ := p.table(name); function != nil {
			return p.fail(t.start, "%s", wrongCount(name, function))
		} else if typed.Key(name) != "π" && !strings.EqualFold(name, "pi") {
			p.unknown(t)
		}
	}
	from, to, vector := 0, s.size, s.vector
	if p.token.kind == '[' {
		from, to, vector = p.index(t, s)
	}
	if !p.room(t.start, to-from) {
		return p.number(1)
	}
	if !vector {
		return Value{scalar: p.b.Entry(s, from)}
	}
	p.b.work += to - from // entries that are there already still take time
	entries := make([]Node, to-from)
	for i := range entries {
		entries[i] = p.b.Entry(s, from+i)
	}
	return Value{entries: entries}
}

// unknown reports a name once, and lets the parser find more.
func (p *parser) unknown(t token) {
	const most = 10
	if name := p.spelling(t); !slices.Contains(p.unknowns, name) {
		p.unknowns = append(p.unknowns, name)
		p.mistakes = append(p.mistakes, Mistake{Offset: t.start, Message: p.scope.Unknown(name)})
	}
	if len(p.mistakes) == most {
		p.stopped, p.token.kind = true, tokenEnd
	}
}

// index reads [i] or [from:to], and returns the entries that it selects.
func (p *parser) index(name token, s Symbol) (from, to int, vector bool) {
	open := p.take()
	if !s.vector {
		p.failValue(open.start, "%s is not a vector; give it a size, or drop the index", typed.Quote(p.spelling(name)))
	}
	whole := func() int {
		at := p.token.start
		v := p.nested((*parser).sum)
		i, fixed := p.b.ConstantValue(v.At(0))
		if v.IsVector() || !fixed || i != math.Trunc(i) {
			p.failValue(at, "an index must be a whole number, or a formula of parameters that gives one")
		}
		return int(max(-1, min(i, math.MaxInt32-1)))
	}
	if p.token.kind != ':' {
		from = whole()
	}
	to = from + 1
	if vector = p.token.kind == ':'; vector {
		p.take()
		if to = s.size; p.token.kind != ']' {
			to = whole()
		}
	}
	p.close(open, ']')
	if from < 0 || to > s.size || from >= to {
		n := p.spelling(name)
		p.failValue(open.end, "%s is out of range; entries count from 0, so they are %s[0] to %s[%d]",
			typed.Quote(p.text[name.start:max(name.end, p.last.end)]), n, n, s.size-1)
		return 0, 1, false
	}
	return from, to, vector
}

var functions = map[string]op{
	"sqrt": opSqrt, "exp": opExp, "log": opLog, "log10": opLog10, "abs": opAbs, "erf": opErf,
	"sin": opSin, "cos": opCos, "tan": opTan, "asin": opAsin, "acos": opAcos, "atan": opAtan,
	"sinh": opSinh, "cosh": opCosh, "tanh": opTanh, "min": opMin, "max": opMax, "sum": opAdd,
}

func (p *parser) call(t token) Value {
	name := strings.ToLower(typed.Key(p.spelling(t)))
	o, ok := functions[name]
	if !ok {
		if function, fullName, ok := p.table(p.spelling(t)); ok {
			return p.callTable(t, fullName, function)
		} else if p.isMoment(t, name) {
			return p.moment(t, name == "std")
		}
		return p.unknownFunction(t, name)
	}
	open := p.take()
	v, count, comma := p.nested((*parser).sum), 1, -1
	for ; p.token.kind == ','; count++ {
		if p.atDecimalComma() {
			comma = p.token.start
		}
		// In max(0,1-x) the comma can only separate. In max(x, 0,5) it may not.
		if o != opMin && o != opMax {
			if comma >= 0 {
				return p.fail(comma, decimalComma)
			}
			return p.fail(p.token.start, "%s takes one argument", name)
		}
		if comma >= 0 && count > 1 {
			return p.fail(comma, "this may be a decimal comma; write a point, or a space after a comma between arguments")
		}
		p.take()
		v = p.apply(t, o, v, p.nested((*parser).sum))
	}
	p.close(open, ')')
	switch {
	case count > 1:
		return v
	case o >= opPowConstant:
		return p.apply(t, o, v, v)
	case !v.IsVector() && o != opAdd:
		return p.failValue(t.start, "%s needs two or more arguments, or one vector", name)
	}
	total := Value{scalar: v.At(0)}
	for i := 1; i < v.Len() && !p.stopped; i++ {
		total = p.apply(t, o, total, Value{scalar: v.At(i)})
	}
	return total
}

func (p *parser) unknownFunction(t token, name string) Value {
	written := p.spelling(t)
	if s, ok := p.scope.Lookup(written); ok && s.vector {
		return p.fail(t.end, "%s is a vector; write %s[...] for an entry, or %s*(...) for a product",
			typed.Quote(written), written, written)
	} else if ok || name == "pi" || name == "π" {
		return p.fail(t.end, "%s is not a function; write %s*(...) for a product", typed.Quote(written), written)
	}
	names := slices.Sorted(maps.Keys(functions))
	if scope, ok := p.scope.(TableScope); ok {
		names = append(names, scope.TableNames()...)
	}
	hint := typed.Hint(strings.Replace(name, "arc", "a", 1), names, "the functions are "+strings.Join(names, ", "))
	switch name {
	case "ln":
		hint = "; the natural logarithm is log"
	case "pow", "power":
		hint = "; write a^b"
	}
	return p.fail(t.start, "unknown function %s%s", typed.Quote(written), hint)
}

// apply returns o(x, y), entry by entry. An operation with one operand has y = x.
func (p *parser) apply(t token, o op, x, y Value) Value {
	if x.IsVector() && y.IsVector() && x.Len() != y.Len() {
		return p.failValue(t.start, "the vectors on either side have %d and %d entries; they need the same size", x.Len(), y.Len())
	}
	n := max(x.Len(), y.Len())
	if !p.room(t.start, n) {
		return x
	}
	var v Value
	if x.IsVector() || y.IsVector() {
		v.entries = make([]Node, n)
	}
	for i := range n {
		if divisor, fixed := p.b.ConstantValue(y.At(i)); o == opDiv && fixed && divisor == 0 {
			return p.failValue(t.start, "this divides by zero; check the numbers and parameters")
		}
		v.scalar = p.b.apply(o, x.At(i), y.At(i))
		if c, _ := p.b.ConstantValue(v.scalar); math.IsNaN(c) || math.IsInf(c, 0) {
			return p.failValue(t.start, "%s gives %v here; check the numbers and parameters", typed.Quote(p.spelling(t)), c)
		}
		if v.IsVector() {
			v.entries[i] = v.scalar
		}
	}
	return v
}

const decimalComma = "a number has a comma; write a decimal point, and no separator between thousands"

func (p *parser) atDecimalComma() bool {
	return p.token.kind == ',' && p.last.kind == tokenNumber && p.last.end == p.token.start && digitAt(p.text, p.token.end)
}

// unexpected explains the current token, which is not the wanted one.
func (p *parser) unexpected(want string) Value {
	t, last, text := p.token, p.spelling(p.last), p.spelling(p.token)
	afterValue := strings.HasPrefix(want, "an operator")
	switch {
	case t.kind == tokenEnd:
		return p.fail(t.start, "the formula ends after %s; add %s", typed.Quote(last), want)
	case p.atDecimalComma():
		return p.fail(t.start, decimalComma)
	case afterValue && p.last.kind == tokenNumber && t.kind == tokenNumber:
		return p.fail(t.start, "two numbers in a row; write the digits together, or an operator between them")
	case afterValue && p.last.kind == tokenNumber && t.kind == tokenName:
		return p.fail(p.last.start, "%s has no operator; write %s for a product, and leave units out",
			typed.Quote(p.text[p.last.start:t.end]), typed.Quote(last+"*"+text))
	case afterValue && (t.kind == tokenName || t.kind == tokenNumber || t.kind == '(' || t.kind == '√'):
		return p.fail(t.start, "an operator is missing before %s; write * for a product", typed.Quote(text))
	case afterValue && t.kind == ')' && p.depth == 0:
		return p.fail(t.start, "this ) closes nothing; remove it, or add a (")
	}
	if mend, ok := mends[text]; ok {
		return p.fail(t.start, "unexpected %s; %s", typed.Quote(text), mend)
	}
	return p.fail(t.start, "unexpected %s; write %s here", typed.Quote(text), want)
}

// mends holds advice on signs that other notations have.
var mends = map[string]string{
	"<":  "write <=, since an optimum cannot lie strictly inside a limit",
	">":  "write >=, since an optimum cannot lie strictly inside a limit",
	"=":  "an equality constraint is written ==",
	"=<": "write <=",
	"=>": "write >=",
	"!=": "a constraint compares with <=, >= or ==",
	"<>": "a constraint compares with <=, >= or ==",
	"≠":  "a constraint compares with <=, >= or ==",
	"|":  "write abs(...)",
	"%":  "write a fraction, such as 0.05",
	"[":  "group with ( ); [ ] follows a vector's name",
	"{":  "group with ( )",
	"∞":  "leave out a limit that is infinite",
}
