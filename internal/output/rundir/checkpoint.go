package rundir

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
)

// A checkpoint of format 1 is, with integers as 64 bits, little end first:
//
//	"cascade checkpoint 1\n"
//	round, rows of history.csv, rows of timeline.csv, length of the state
//	the state
//	the result so far
//	the SHA-256 of all the above
const (
	magic  = "cascade checkpoint "
	format = 1
)

// position tells how much of the tables belongs to a checkpoint.
type position struct {
	Round, Rows, Calls int64
}

type checkpoint struct {
	position
	state, result []byte
}

func (c *checkpoint) encode() []byte {
	data := fmt.Appendf(make([]byte, 0, len(c.state)+len(c.result)+128), "%s%d\n", magic, format)
	for _, n := range []int64{c.Round, c.Rows, c.Calls, int64(len(c.state))} {
		data = binary.LittleEndian.AppendUint64(data, uint64(n))
	}
	data = append(append(data, c.state...), c.result...)
	sum := sha256.Sum256(data)
	return append(data, sum[:]...)
}

func decodeCheckpoint(data []byte) (*checkpoint, error) {
	line, body, _ := bytes.Cut(data, []byte("\n"))
	digits, ok := bytes.CutPrefix(line, []byte(magic))
	version, err := strconv.Atoi(string(digits))
	switch {
	case !ok || err != nil || version < 1:
		return nil, damaged("it does not start as a checkpoint does")
	case version > format:
		return nil, fmt.Errorf("the checkpoint has format %d, and this Cascade reads format %d; use the newer Cascade that wrote it", version, format)
	}
	var head struct {
		Position position
		State    int64
	}
	if len(body) < binary.Size(head)+sha256.Size {
		return nil, damaged("it is cut short")
	}
	end := len(data) - sha256.Size
	if sha256.Sum256(data[:end]) != [sha256.Size]byte(data[end:]) {
		return nil, damaged("its checksum does not match")
	}
	n, err := binary.Decode(body, binary.LittleEndian, &head)
	body = body[n : len(body)-sha256.Size]
	if err != nil || min(head.Position.Rows, head.Position.Calls, head.State) < 0 || head.State > int64(len(body)) {
		return nil, damaged("its lengths are impossible")
	}
	return &checkpoint{head.Position, body[:head.State:head.State], body[head.State:]}, nil
}

func damaged(cause string) error {
	return errors.New("the checkpoint is damaged: " + cause + "; restore it from a copy, or start afresh in another --run-dir " +
		"(with --cache-dir set to this folder's cache, no simulation runs again)")
}
