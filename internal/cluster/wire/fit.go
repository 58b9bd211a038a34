package wire

import (
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/proto"
)

func encodeComputed(c element.Computed) *proto.Computed {
	return &proto.Computed{Variable: int64(c.Variable), Row: int64(c.Row), Needs: each(c.Needs, widen), FromModel: c.FromModel}
}

func decodeComputed(m *proto.Computed) element.Computed {
	return element.Computed{Variable: int(m.Variable), Row: int(m.Row), Needs: each(m.Needs, narrow), FromModel: m.FromModel}
}

func encodeVector(x []float64) *proto.Vector { return &proto.Vector{Values: x} }

func encodeLesson(l *element.Lesson) *proto.Lesson {
	if l == nil {
		return nil
	}
	return &proto.Lesson{
		Action: proto.Action(l.Action), Memory: l.Memory, Radius: l.Radius, Moves: each(l.Moves, encodeVector), Points: each(l.Points, encodeVector),
		LeastGain: l.LeastGain, Runs: EncodeRuns(l.Runs), MayEstimate: l.MayEstimate,
	}
}

func decodeLesson(m *proto.Lesson) *element.Lesson {
	if m == nil {
		return nil
	}
	return &element.Lesson{
		Action: element.Action(m.Action), Memory: m.Memory, Radius: m.Radius, LeastGain: m.LeastGain, Runs: DecodeRuns(m.Runs), MayEstimate: m.MayEstimate,
		Moves: each(m.Moves, (*proto.Vector).GetValues), Points: each(m.Points, (*proto.Vector).GetValues),
	}
}

func encodeLearnt(l *element.Learnt) *proto.Learnt {
	if l == nil {
		return nil
	}
	return &proto.Learnt{
		Memory: l.Memory, Sizes: l.Scales, Noise: l.Noise, SlopeErrors: each(l.SlopeErrors, encodeVector),
		Complete: l.Complete, Rival: l.Candidate, Dead: l.Dead, Kinked: l.Kinked, Notes: each(l.Notes, text),
		TableRows: int64(l.TableRows), Refitted: l.Refitted, Estimated: l.Estimated, Culprit: text(l.Culprit),
	}
}

func decodeLearnt(m *proto.Learnt) *element.Learnt {
	if m == nil {
		return nil
	}
	return &element.Learnt{
		Memory: m.Memory, Scales: m.Sizes, Noise: m.Noise, SlopeErrors: each(m.SlopeErrors, (*proto.Vector).GetValues),
		Complete: m.Complete, Candidate: m.Rival, Dead: m.Dead, Kinked: m.Kinked, Notes: m.Notes,
		TableRows: int(m.TableRows), Refitted: m.Refitted, Estimated: m.Estimated, Culprit: m.Culprit,
	}
}
