package codec

import "github.com/deblur/deblur/internal/parallel"

// Options say how to encode a file.
type Options struct {
	Quality   int   // of lossy compression, from 1 to 100, or 0 for the default
	Depth     int   // that every page will have, or 0 if each keeps its own
	Pages     int   // that will be written
	MostBytes int64 // that their samples take before compression
}

// InOrder makes count pieces in parallel, a few at a time, and uses them in order.
func InOrder[T any](count int, produce func(i int) T, use func(i int, piece T) error) error {
	batch := make([]T, 4*parallel.Threads(0))
	for first := 0; first < count; first += len(batch) {
		batch = batch[:min(cap(batch), count-first)]
		parallel.For(0, len(batch), func(_, i int) { batch[i] = produce(first + i) })
		for i, piece := range batch {
			if err := use(first+i, piece); err != nil {
				return err
			}
		}
	}
	return nil
}
