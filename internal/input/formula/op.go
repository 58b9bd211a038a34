package formula

import "math"

// op is one operation on at most two operands, a and b.
type op uint8

const (
	opConstant op = iota
	opInput

	opAdd
	opSub
	opMul
	opDiv
	opPow
	opMin
	opMax

	// The rest have one operand that varies.
	opPowConstant // a^b for a constant b
	opCopy
	opNeg
	opSquare
	opAbs
	opSqrt
	opExp
	opLog
	opLog10
	opSin
	opCos
	opTan
	opAsin
	opAcos
	opAtan
	opSinh
	opCosh
	opTanh
	opErf
	opCurve // of a table; see Program.curves
)

func (o op) value(a, b float64) float64 {
	switch o {
	case opAdd:
		return a + b
	case opSub:
		return a - b
	case opMul:
		return a * b
	case opDiv:
		return a / b
	case opPow, opPowConstant:
		return pow(a, b)
	case opMin:
		return min(a, b)
	case opMax:
		return max(a, b)
	case opNeg:
		return -a
	case opSquare:
		return a * a
	case opAbs:
		return math.Abs(a)
	case opSqrt:
		return math.Sqrt(a)
	case opExp:
		return math.Exp(a)
	case opLog:
		return math.Log(a)
	case opLog10:
		return math.Log10(a)
	case opSin:
		return math.Sin(a)
	case opCos:
		return math.Cos(a)
	case opTan:
		return math.Tan(a)
	case opAsin:
		return math.Asin(a)
	case opAcos:
		return math.Acos(a)
	case opAtan:
		return math.Atan(a)
	case opSinh:
		return math.Sinh(a)
	case opCosh:
		return math.Cosh(a)
	case opTanh:
		return math.Tanh(a)
	case opErf:
		return math.Erf(a)
	default:
		return a
	}
}

// partialCount is the number of partial derivatives that partials stores.
func (o op) partialCount() int32 {
	switch o {
	case opAdd, opSub, opMul, opCopy, opNeg:
		return 0
	case opSquare, opAbs:
		return 1
	case opDiv:
		return 4
	case opPow:
		return 5
	default:
		return 2
	}
}

// partials stores the derivatives of v = o(a, b) in d. With one operand they are
// ∂a and ∂aa. With two they are ∂a, ∂b, ∂ab, ∂bb and ∂aa, as far as they can be nonzero.
func (o op) partials(d []float64, a, b, v float64) {
	switch o {
	case opDiv:
		r := 1 / b
		d[0], d[1], d[2], d[3] = r, -v*r, -r*r, 2*v*r*r
	case opPow:
		l, p := math.Log(a), pow(a, b-1)
		d[0], d[1] = times(b, p), times(v, l)
		d[2], d[3], d[4] = times(p, 1+times(b, l)), times(v, l*l), times(b*(b-1), pow(a, b-2))
	case opMin, opMax:
		d[0], d[1] = 0, 1
		if v == a {
			d[0], d[1] = 1, 0
		}
	case opPowConstant:
		d[0], d[1] = times(b, pow(a, b-1)), times(b*(b-1), pow(a, b-2))
	case opSquare:
		d[0] = 2 * a
	case opAbs:
		d[0] = 0
		if a != 0 {
			d[0] = math.Copysign(1, a)
		}
	case opSqrt:
		r := 0.5 / math.Abs(v) // the root of -0 is -0
		d[0], d[1] = r, -2*r*r*r
	case opExp:
		d[0], d[1] = v, v
	case opLog:
		d[0], d[1] = 1/a, -1/(a*a)
	case opLog10:
		d[0], d[1] = math.Log10E/a, -math.Log10E/(a*a)
	case opSin:
		d[0], d[1] = math.Cos(a), -v
	case opCos:
		d[0], d[1] = -math.Sin(a), -v
	case opTan:
		d[0], d[1] = 1+v*v, 2*v*(1+v*v)
	case opAsin, opAcos:
		r := 1 / math.Sqrt((1-a)*(1+a))
		if o == opAcos {
			r = -r
		}
		d[0], d[1] = r, a*r*r*r
	case opAtan:
		r := 1 / (1 + a*a)
		d[0], d[1] = r, -2*a*r*r
	case opSinh:
		d[0], d[1] = math.Cosh(a), v
	case opCosh:
		d[0], d[1] = math.Sinh(a), v
	case opTanh:
		r := 1 / math.Cosh(a) // 1 - v² would cancel to 0 far out
		d[0], d[1] = r*r, -2*v*r*r
	case opErf:
		g := 2 / math.SqrtPi * math.Exp(-a*a)
		d[0], d[1] = g, -2*a*g
	default:
	}
}

// pow is math.Pow, quicker for small whole exponents, and NaN for any NaN operand.
func pow(a, b float64) float64 {
	if math.IsNaN(a) || math.IsNaN(b) {
		return math.NaN()
	}
	n := math.Abs(b)
	if n > 6 || n != math.Trunc(n) {
		return math.Pow(a, b)
	}
	v := 1.0
	for range int(n) {
		v *= a
	}
	if b < 0 {
		return 1 / v
	}
	return v
}

// times is a product in which zero wins over infinity and NaN.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}
