package batch

import (
	"fmt"
	"slices"
	"testing"
)

func TestShardsPartitionFromZeroOrOne(t *testing.T) {
	var names []string
	for i := range 1000 {
		names = append(names, fmt.Sprintf("day/%04d.png", i))
	}
	for first := range 2 {
		var all []string
		for i := first; i < first+4; i++ {
			shard, err := ParseShard(fmt.Sprint(i, "/4"))
			part := shard.keep(slices.Clone(names))
			if err != nil || len(part) < 200 {
				t.Errorf("shard %d has %d names (%v)", i, len(part), err)
			}
			all = append(all, part...)
		}
		if slices.Sort(all); !slices.Equal(all, names) {
			t.Errorf("counted from %d, the shards are no partition", first)
		}
	}
}

func TestMalformedShards(t *testing.T) {
	for _, text := range []string{"", "3", "0/0", "5/4", "-1/4", "1/4/2", "a/b"} {
		if _, err := ParseShard(text); err == nil {
			t.Errorf("%q passed", text)
		}
	}
}
