package wire

import (
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/proto"
)

// EncodeRuns is the inverse of DecodeRuns.
func EncodeRuns(runs []record.Run) []*proto.Run {
	return each(runs, func(r record.Run) *proto.Run {
		return &proto.Run{
			Id: r.ID, Inputs: r.Inputs, Outputs: r.Outputs, Jacobian: r.Jacobian,
			Failure: text(r.Failure), Purpose: text(string(r.Purpose)), Seconds: r.Seconds, Seen: r.Seen,
		}
	})
}

// DecodeRuns reads a model's runs. Their receiver checks them.
func DecodeRuns(runs []*proto.Run) []record.Run {
	return each(runs, func(m *proto.Run) record.Run {
		return record.Run{
			ID: m.Id, Inputs: m.Inputs, Outputs: m.Outputs, Jacobian: m.Jacobian,
			Failure: m.Failure, Purpose: record.Purpose(m.Purpose), Seconds: m.Seconds, Seen: m.Seen,
		}
	})
}
