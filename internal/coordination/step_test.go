package coordination

import (
	"slices"
	"testing"

	"github.com/cascade/cascade/internal/element"
)

func TestAMailboxPutsRepliesInOrderAndIgnoresLateOnes(t *testing.T) {
	var m Mailbox
	m.Post(make([]Task, 1))
	late := m.Waiting()[0].ID
	m.Tell(late, new(element.Reply))
	m.Collect()

	m.Post(make([]Task, 2))
	tasks, want := m.Waiting(), []*element.Reply{{Evaluations: 1}, {Evaluations: 2}}
	m.Tell(tasks[1].ID, want[1])
	m.Tell(tasks[1].ID, new(element.Reply))
	m.Tell(late, new(element.Reply))
	if _, all := m.Collect(); all || len(m.Waiting()) != 1 || m.Waiting()[0].ID != tasks[0].ID {
		t.Fatalf("it waits for %v", m.Waiting())
	}
	m.Tell(tasks[0].ID, want[0])
	if got, _ := m.Collect(); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
