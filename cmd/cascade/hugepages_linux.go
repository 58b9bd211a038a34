package main

import (
	"os"
	"runtime"
	"strings"
	"syscall"
)

const (
	// A solve's heap is about this many times its file.
	heapPerByte = 128
	// Below the first size of the heap there is little to gain, and the second limits what is reserved.
	leastHugeHeap, mostHugeHeap = 64 << 20, 3 << 29
)

// preferHugePages saves a large problem the time that would go on page faults. Linux
// often gives huge pages only on request, and Go makes none. So a block is marked for them, and
// left untouched for the heap to grow into.
func preferHugePages(problemFile string) {
	info, err := os.Stat(problemFile)
	if err != nil || heapPerByte*info.Size() < leastHugeHeap || os.Getenv("GOGC") != "" || strings.Contains(os.Getenv("GODEBUG"), "disablethp=1") {
		return
	}
	block := make([]byte, min(heapPerByte*info.Size(), mostHugeHeap))
	_ = syscall.Madvise(block, syscall.MADV_HUGEPAGE) // only advice
	runtime.GC()
}
