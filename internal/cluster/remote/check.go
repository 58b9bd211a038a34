package remote

import (
	"errors"
	"fmt"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/proto"
)

// A worker may be another team's own implementation of the service, or a later
// one. These checks cover names and codes. The coordinator checks the numbers.

func checkDescription(m *proto.DescribeResponse, want element.Expectation) error {
	if m.Name != want.Name {
		return fmt.Errorf("it is of %q", m.Name)
	}
	names := make(map[string]bool, len(m.Variables))
	for _, v := range m.Variables {
		if names[v.Name] {
			return fmt.Errorf("it has two variables %q", v.Name)
		}
		names[v.Name] = true
	}
	for _, name := range want.Shared {
		if !names[name] {
			return fmt.Errorf("it lacks the shared variable %q", name)
		}
	}
	if proto.Sense_name[int32(m.Sense)] == "" {
		return fmt.Errorf("its sense is %d", m.Sense)
	}
	return nil
}

func checkReply(m *proto.SolveResponse) error {
	switch {
	case m.Point == nil:
		return errors.New("it has no point")
	case proto.Outcome_name[int32(m.Outcome)] == "":
		return fmt.Errorf("its outcome is %d", m.Outcome)
	case m.Evaluations < 0 || m.Failures < 0:
		return errors.New("a count is negative")
	}
	return nil
}
