// Package machine tells how much memory this process can have.
package machine

import (
	"math"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// Memory returns the bytes that the machine has, or fewer if a container or ulimit allows
// fewer. It ignores what other programs use, so that a job is planned alike every time.
var Memory = sync.OnceValue(func() int64 {
	least := uint64(math.MaxInt64 / 2)
	for _, limit := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup, fromUlimit} {
		if bytes, err := limit(); err == nil && bytes > 0 {
			least = min(least, bytes)
		}
	}
	return int64(least)
})
