package machine

import (
	"fmt"
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// fromUlimit returns what the limits on data and on addresses leave.
func fromUlimit() (uint64, error) {
	text, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		return 0, err
	}
	var all, data, other uint64 // in pages
	if _, err := fmt.Sscan(string(text), &all, &other, &other, &other, &other, &data); err != nil {
		return 0, err
	}
	least := uint64(math.MaxUint64)
	for resource, pages := range map[int]uint64{unix.RLIMIT_AS: all, unix.RLIMIT_DATA: data} {
		var limit unix.Rlimit
		if err := unix.Getrlimit(resource, &limit); err != nil {
			return 0, err
		}
		least = min(least, limit.Cur-min(pages*uint64(os.Getpagesize()), limit.Cur))
	}
	// These limits also count the gaps in the heap, which Go never unmaps.
	return max(least/3*2, 1), nil
}
