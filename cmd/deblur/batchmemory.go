package main

import (
	"fmt"
	"image"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var memoryForm = regexp.MustCompile(`^(\d{1,9}(?:\.\d+)?) ?([KMGT])I?B?$`)

// parseMemory reads a number of bytes. It wants a unit, as 8 could mean 8G or 8M.
func parseMemory(text string) (int64, error) {
	if parts := memoryForm.FindStringSubmatch(strings.ToUpper(text)); parts != nil {
		amount, _ := strconv.ParseFloat(parts[1], 64)
		if bytes := math.Ldexp(amount, 10*strings.Index(" KMGT", parts[2])); bytes >= 1 {
			return int64(min(bytes, 1<<60)), nil
		}
	}
	return 0, fmt.Errorf("the value must be a size above 0 with its unit, such as 500M or 16G, not %q", text)
}

// The bytes that a file takes beside those of restoring it, as measured.
const (
	bytesPerFile           = 8 << 20
	bytesPerPixel          = 20 // the picture, and what its codecs hold
	bytesPerReferencePixel = 16
)

// memoryFor estimates the bytes that reading, restoring and writing a page takes.
func (b *batcher) memoryFor(size image.Point, threads int) int64 {
	options := b.options
	options.Threads = threads
	bytes := bytesPerFile + bytesPerPixel*area(size) + options.Memory(size)
	if b.plan.Reference != "" {
		bytes += bytesPerReferencePixel * area(size)
	}
	return bytes
}

func area(size image.Point) int64 { return int64(size.X) * int64(size.Y) }
