// Package wire converts an element's messages and errors to and from their gRPC
// forms. Every number keeps its bits. Lists of floats are shared, not copied.
package wire

import (
	"strings"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sparse"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/proto"
)

// EncodeExpectation is the inverse of DecodeExpectation.
func EncodeExpectation(e element.Expectation) *proto.DescribeRequest {
	return &proto.DescribeRequest{
		Name: e.Name, Shared: e.Shared, Definition: e.Definition, Derivatives: proto.Derivatives(e.Derivatives), Fits: e.Fits,
		Variant: encodeVariant(e.Variant), Again: e.Again, KnowsScatter: true,
	}
}

// DecodeExpectation reads what a coordinator expects.
func DecodeExpectation(m *proto.DescribeRequest) element.Expectation {
	return element.Expectation{
		Name: m.Name, Shared: m.Shared, Definition: m.Definition, Derivatives: element.Derivatives(m.Derivatives), Fits: m.Fits,
		Variant: decodeVariant(m.Variant), Again: m.Again,
	}
}

// EncodeDescription is the inverse of DecodeDescription.
func EncodeDescription(d *element.Description) *proto.DescribeResponse {
	return &proto.DescribeResponse{
		Name:        d.Name,
		Fingerprint: d.Fingerprint,
		Variables: each(d.Variables, func(v spec.Variable) *proto.Variable {
			return &proto.Variable{
				Name: v.Name, Lower: v.Lower, Upper: v.Upper,
				Start: v.Start, HasStart: v.HasStart, Scale: v.Scale, Unit: v.Unit, Allowed: encodeAllowed(v.Allowed),
				Scatter: encodeLaw(v.Scatter), Role: proto.Role(v.Role),
			}
		}),
		Sense: proto.Sense(d.Sense),
		Constraints: each(d.Constraints, func(c spec.Constraint) *proto.Constraint {
			return &proto.Constraint{Name: c.Name, Equality: c.Equality}
		}),
		Jacobian:         encodePattern(d.Jacobian),
		Hessian:          encodePattern(d.Hessian),
		Revision:         int64(d.Revision),
		Fitted:           d.Fitted,
		Computed:         each(d.Computed, encodeComputed),
		ModelFingerprint: d.Model,
		Inputs:           each(d.Inputs, widen),
		Chance:           encodeChance(d.Chance),
		Slots:            int64(d.Slots),
	}
}

// DecodeDescription reads the shape of a worker's subproblem.
func DecodeDescription(m *proto.DescribeResponse) *element.Description {
	return &element.Description{
		Name:        m.Name,
		Fingerprint: m.Fingerprint,
		Variables: each(m.Variables, func(v *proto.Variable) spec.Variable {
			return spec.Variable{
				Name: v.Name, Lower: v.Lower, Upper: v.Upper,
				Start: v.Start, HasStart: v.HasStart, Scale: v.Scale, Unit: v.Unit, Allowed: decodeAllowed(v.Allowed),
				Scatter: decodeLaw(v.Scatter), Role: spec.Role(v.Role),
			}
		}),
		Sense: spec.Sense(m.Sense),
		Constraints: each(m.Constraints, func(c *proto.Constraint) spec.Constraint {
			return spec.Constraint{Name: c.Name, Equality: c.Equality}
		}),
		Jacobian: decodePattern(m.Jacobian),
		Hessian:  decodePattern(m.Hessian),
		Revision: int(m.Revision),
		Fitted:   m.Fitted,
		Computed: each(m.Computed, decodeComputed),
		Model:    m.ModelFingerprint,
		Inputs:   each(m.Inputs, narrow),
		Chance:   decodeChance(m.Chance),
		Slots:    int(m.Slots),
	}
}

func encodeAllowed(a *spec.Allowed) *proto.Allowed {
	if a == nil {
		return nil
	}
	return &proto.Allowed{Whole: a.Whole, Values: a.Values, Catalogue: a.Catalogue, Rows: each(a.Rows, text)}
}

func decodeAllowed(m *proto.Allowed) *spec.Allowed {
	if m == nil {
		return nil
	}
	return &spec.Allowed{Whole: m.Whole, Values: m.Values, Catalogue: m.Catalogue, Rows: m.Rows}
}

func widen(i int) int64  { return int64(i) }
func narrow(i int64) int { return int(i) }

func encodePattern(p sparse.Pattern) *proto.Pattern {
	return &proto.Pattern{Rows: each(p.Rows, widen), Cols: each(p.Cols, widen)}
}

func decodePattern(m *proto.Pattern) sparse.Pattern {
	return sparse.Pattern{Rows: each(m.GetRows(), narrow), Cols: each(m.GetCols(), narrow)}
}

// EncodeRequest is the inverse of DecodeRequest.
func EncodeRequest(r *element.Request) *proto.SolveRequest {
	return &proto.SolveRequest{
		Fingerprint: r.Fingerprint,
		Run:         text(r.Run),
		Round:       int64(r.Round),
		Start:       r.Start,
		Lower:       r.Lower,
		Upper:       r.Upper,
		Scale:       r.Scale,
		Multipliers: r.Multipliers,
		Last:        encodePoint(r.Last),
		Penalties: each(r.Penalties, func(p element.Penalty) *proto.Penalty {
			return &proto.Penalty{
				Variable: int64(p.Variable), Center: p.Center, Linear: p.Linear, Quadratic: p.Quadratic,
				Up: p.Up, Down: p.Down, Rate: p.Rate,
			}
		}),
		Tolerance:       r.Tolerance,
		MaxIterations:   int64(r.MaxIterations),
		KeepMultipliers: r.KeepMultipliers,
		Derivatives:     proto.Derivatives(r.Derivatives),
		Compute:         each(r.Compute, encodeComputed),
		Lesson:          encodeLesson(r.Lesson),
		OnFits:          r.OnFits,
		Variant:         encodeVariant(r.Variant),
		Realizations:    encodeRealizations(r.Realizations),
		ValuesOnly:      r.ValuesOnly,
		Purpose:         string(r.Purpose),
		Outputs:         r.Outputs,
		Delegation:      optional(r.Delegation, encodeDelegation),
		Order:           optional(r.Order, encodeOrder),
	}
}

// DecodeRequest reads a subproblem. The element checks it.
func DecodeRequest(m *proto.SolveRequest) *element.Request {
	return &element.Request{
		Fingerprint: m.Fingerprint,
		Run:         m.Run,
		Round:       int(m.Round),
		Start:       m.Start,
		Lower:       m.Lower,
		Upper:       m.Upper,
		Scale:       m.Scale,
		Multipliers: m.Multipliers,
		Last:        decodePoint(m.Last),
		Penalties: each(m.Penalties, func(p *proto.Penalty) element.Penalty {
			return element.Penalty{
				Variable: int(p.Variable), Center: p.Center, Linear: p.Linear, Quadratic: p.Quadratic,
				Up: p.Up, Down: p.Down, Rate: p.Rate,
			}
		}),
		Tolerance:       m.Tolerance,
		MaxIterations:   int(m.MaxIterations),
		KeepMultipliers: m.KeepMultipliers,
		Derivatives:     element.Derivatives(m.Derivatives),
		Compute:         each(m.Compute, decodeComputed),
		Lesson:          decodeLesson(m.Lesson),
		OnFits:          m.OnFits,
		Variant:         decodeVariant(m.Variant),
		ValuesOnly:      m.ValuesOnly,
		Realizations:    decodeRealizations(m.Realizations),
		Purpose:         record.Purpose(m.Purpose),
		Outputs:         m.Outputs,
		Delegation:      present(m.Delegation, decodeDelegation),
		Order:           present(m.Order, decodeOrder),
	}
}

// EncodeReply is the inverse of DecodeReply.
func EncodeReply(r *element.Reply) *proto.SolveResponse {
	return &proto.SolveResponse{
		Point:       encodePoint(r.Point),
		Outcome:     proto.Outcome(r.Outcome),
		Evaluations: int64(r.Evaluations),
		Failures:    int64(r.Failures),
		LastFailure: text(r.LastFailure),
		Seconds:     r.Seconds,
		Learnt:      encodeLearnt(r.Learnt),
		Values:      r.Values,
		Orders:      each(r.Orders, encodeOrder),
		Answer:      optional(r.Answer, encodeRun),
	}
}

// DecodeReply reads a worker's answer.
func DecodeReply(m *proto.SolveResponse) *element.Reply {
	return &element.Reply{
		Point:       decodePoint(m.Point),
		Outcome:     element.Outcome(m.Outcome),
		Evaluations: int(m.Evaluations),
		Failures:    int(m.Failures),
		LastFailure: m.LastFailure,
		Seconds:     m.Seconds,
		Learnt:      decodeLearnt(m.Learnt),
		Values:      m.Values,
		Orders:      each(m.Orders, decodeOrder),
		Answer:      present(m.Answer, decodeRun),
	}
}

func encodePoint(p *element.Point) *proto.Point {
	if p == nil {
		return nil
	}
	return &proto.Point{
		X:             p.X,
		Objective:     p.Objective,
		Constraints:   p.Constraints,
		Multipliers:   p.Multipliers,
		Gradient:      p.Gradient,
		Jacobian:      p.Jacobian,
		Hessian:       p.Hessian,
		Noise:         p.Noise,
		GradientError: p.GradientError,
		Memory:        p.Memory,
		Outputs:       p.Outputs,
	}
}

func decodePoint(m *proto.Point) *element.Point {
	if m == nil {
		return nil
	}
	return &element.Point{
		X:             m.X,
		Objective:     m.Objective,
		Constraints:   m.Constraints,
		Multipliers:   m.Multipliers,
		Gradient:      m.Gradient,
		Jacobian:      m.Jacobian,
		Hessian:       m.Hessian,
		Noise:         m.Noise,
		GradientError: m.GradientError,
		Memory:        m.Memory,
		Outputs:       m.Outputs,
	}
}

// text makes s fit for protobuf, which refuses a string that is not UTF-8. A
// simulation's stderr may be anything.
func text(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }

func each[From, To any](from []From, convert func(From) To) []To {
	if len(from) == 0 {
		return nil
	}
	to := make([]To, len(from))
	for i, v := range from {
		to[i] = convert(v)
	}
	return to
}

// optional encodes a value that may be absent.
func optional[Value, Message any](v *Value, encode func(Value) *Message) *Message {
	if v == nil {
		return nil
	}
	return encode(*v)
}

// present is the inverse of optional.
func present[Message, Value any](m *Message, decode func(*Message) Value) *Value {
	if m == nil {
		return nil
	}
	return new(decode(m))
}
