package wire

import (
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/scatter"
	"github.com/cascade/cascade/proto"
)

func encodeLaw(l scatter.Law) *proto.Scatter {
	if l == (scatter.Law{}) {
		return nil
	}
	return &proto.Scatter{Distribution: proto.Distribution(l.Kind), Spread: l.Spread, Relative: l.Relative}
}

func decodeLaw(m *proto.Scatter) scatter.Law {
	return scatter.Law{Kind: scatter.Kind(m.GetDistribution()), Spread: m.GetSpread(), Relative: m.GetRelative()}
}

func encodeChance(c element.Chance) *proto.Chance {
	return &proto.Chance{
		Reads: encodePattern(c.Reads), Circular: each(c.Circular, encodeComputed), Reliabilities: c.Reliabilities,
		Correlations: each(c.Correlations, func(c scatter.Correlation) *proto.Correlation {
			return &proto.Correlation{A: int64(c.A), B: int64(c.B), Coefficient: c.Coefficient}
		}),
	}
}

func decodeChance(m *proto.Chance) element.Chance {
	return element.Chance{
		Reads: decodePattern(m.GetReads()), Circular: each(m.GetCircular(), decodeComputed), Reliabilities: m.GetReliabilities(),
		Correlations: each(m.GetCorrelations(), func(m *proto.Correlation) scatter.Correlation {
			return scatter.Correlation{A: int(m.A), B: int(m.B), Coefficient: m.Coefficient}
		}),
	}
}

func encodeRealizations(r *element.Realizations) *proto.Realizations {
	if r == nil {
		return nil
	}
	return &proto.Realizations{
		Points: r.Points, Count: int64(r.Count), Compute: each(r.Compute, encodeComputed),
		Spans: each(r.Spans, func(s element.Span) *proto.Span { return &proto.Span{First: int64(s.First), Count: int64(s.Count)} }),
	}
}

func decodeRealizations(m *proto.Realizations) *element.Realizations {
	if m == nil {
		return nil
	}
	return &element.Realizations{
		Points: m.Points, Count: int(m.Count), Compute: each(m.Compute, decodeComputed),
		Spans: each(m.Spans, func(m *proto.Span) element.Span { return element.Span{First: int(m.First), Count: int(m.Count)} }),
	}
}
