package batch

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A Shard is one of several parts of a folder. The zero value is all of it.
type Shard struct{ index, count uint64 }

// ParseShard reads "I/N". Shard N is shard 0, so that I may count from 0 or from 1.
func ParseShard(text string) (Shard, error) {
	i, n, _ := strings.Cut(text, "/")
	index, err := strconv.ParseUint(i, 10, 32)
	count, err2 := strconv.ParseUint(n, 10, 32)
	if err != nil || err2 != nil || count == 0 || index > count {
		return Shard{}, fmt.Errorf("write part I of N as I/N, such as 3/8, not %q", text)
	}
	return Shard{index % count, count}, nil
}

// has goes by the name alone. Dealing out the listing would be more even, but a
// file that came or went between the starts of two shards would then shift the
// rest, and some would be missed. Hosts with different releases rely on this hash.
func (s Shard) has(name string) bool {
	if s.count == 0 {
		return true
	}
	sum := sha256.Sum256([]byte(norm.NFC.String(name)))
	return binary.BigEndian.Uint64(sum[:])%s.count == s.index
}

func (s Shard) keep(names []string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return !s.has(name) })
}
