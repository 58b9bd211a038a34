package journal

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
)

// Digest takes strings, numbers, truth values and slices of them.
func Digest(values ...any) string {
	hash := sha256.New()
	for _, value := range values {
		fmt.Fprintf(hash, "%#v\n", value)
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}
