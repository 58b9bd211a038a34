package wire

import (
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/proto"
)

// EncodeRuns is the inverse of DecodeRuns.
func EncodeRuns(runs []record.Run) []*proto.Run { return each(runs, encodeRun) }

// DecodeRuns reads a model's runs. Their receiver checks them.
func DecodeRuns(runs []*proto.Run) []record.Run { return each(runs, decodeRun) }

func encodeRun(r record.Run) *proto.Run {
	return &proto.Run{
		Id: r.ID, Inputs: r.Inputs, Outputs: r.Outputs, Jacobian: r.Jacobian,
		Failure: text(r.Failure), Purpose: text(string(r.Purpose)), Seconds: r.Seconds, Seen: r.Seen,
	}
}

func decodeRun(m *proto.Run) record.Run {
	return record.Run{
		ID: m.Id, Inputs: m.Inputs, Outputs: m.Outputs, Jacobian: m.Jacobian,
		Failure: m.Failure, Purpose: record.Purpose(m.Purpose), Seconds: m.Seconds, Seen: m.Seen,
	}
}

func encodeDelegation(d element.Delegation) *proto.Delegation {
	return &proto.Delegation{Slots: int64(d.Slots), Answers: EncodeRuns(d.Answers), Async: d.Async, Pending: each(d.Pending, encodeVector)}
}

func decodeDelegation(m *proto.Delegation) element.Delegation {
	return element.Delegation{Slots: int(m.Slots), Answers: DecodeRuns(m.Answers), Async: m.Async, Pending: each(m.Pending, (*proto.Vector).GetValues)}
}

func encodeOrder(o element.Order) *proto.Order {
	return &proto.Order{Inputs: o.Inputs, Purpose: text(string(o.Purpose)), Worked: o.Worked, Spare: o.Spare, Either: int64(o.Either)}
}

func decodeOrder(m *proto.Order) element.Order {
	return element.Order{Inputs: m.Inputs, Purpose: record.Purpose(m.Purpose), Worked: m.Worked, Spare: m.Spare, Either: int(m.Either)}
}
