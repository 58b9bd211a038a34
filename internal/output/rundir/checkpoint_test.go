package rundir

import (
	"bytes"
	"crypto/sha256"
	"reflect"
	"testing"
)

var sample = &checkpoint{position{3, 3, 6}, []byte("state"), []byte("result")}

func TestEveryCutAndFlippedBitIsNoticed(t *testing.T) {
	data := sample.encode()
	if got, err := decodeCheckpoint(data); err != nil || !reflect.DeepEqual(got, sample) {
		t.Fatalf("got %+v, %v", got, err)
	}
	for i := range data {
		if _, err := decodeCheckpoint(data[:i]); err == nil {
			t.Errorf("accepted the first %d bytes", i)
		}
		for bit := range 8 {
			flipped := bytes.Clone(data)
			flipped[i] ^= 1 << bit
			if _, err := decodeCheckpoint(flipped); err == nil {
				t.Errorf("accepted a flip of bit %d of byte %d", bit, i)
			}
		}
	}
}

func FuzzCheckpoint(f *testing.F) {
	data := sample.encode()
	f.Add(data[:len(data)-sha256.Size])
	f.Add(append([]byte("cascade checkpoint 1\n"), bytes.Repeat([]byte{0x7f}, 40)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		// A right checksum lets the fuzzer reach what lies behind it.
		sum := sha256.Sum256(data)
		first, err := decodeCheckpoint(append(data, sum[:]...))
		if err != nil {
			return
		}
		if second, err := decodeCheckpoint(first.encode()); err != nil || !reflect.DeepEqual(first, second) {
			t.Errorf("%+v came back as %+v, %v", first, second, err)
		}
	})
}
