package spawn

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func TestRelayPassesTheLogOnAndKeepsTheStartOfACrash(t *testing.T) {
	core, entries := observer.New(zap.InfoLevel)
	r := &relay{logger: zap.New(core)}
	stderr := `{"level":"warn","time":"now","message":"slow","element":"wing","round":3}` +
		"\nfatal error: out of memory\n" + strings.Repeat("goroutine\n", 1000)
	if _, err := io.Copy(r, iotest.OneByteReader(strings.NewReader(stderr))); err != nil {
		t.Fatal(err)
	}
	all := entries.All()
	if len(all) != 1 || all[0].Level != zap.WarnLevel || all[0].Message != "slow" ||
		len(all[0].Context) != 2 || all[0].ContextMap()["element"] != "wing" {
		t.Errorf("the log is %v", all)
	}
	if other := r.other(); !strings.HasPrefix(other, "fatal error: out of memory") || len(other) > maxOther {
		t.Errorf("kept %d bytes: %.40q", len(other), other)
	}
}
