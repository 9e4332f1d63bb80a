package merge

import (
	"image"

	"github.com/deblur/deblur/internal/coadd"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

func floats(size image.Point, channels int) int64 {
	return 4 * int64(size.X) * int64(size.Y) * int64(channels)
}

// pictureBytes returns those of the sum and of the result, which are held while the one is restored to the other.
func (m *merger) pictureBytes() int64 {
	return 2 * floats(m.base.Bounds.Size().Mul(m.Enlarge), m.base.Channels)
}

// spare returns the MemoryLimit of a restoration.
func (m *merger) spare() int64 {
	if m.MemoryLimit == 0 {
		return 0
	}
	return max(m.MemoryLimit-m.held.bytes()-m.pictureBytes(), 1)
}

// checkMemory refuses a merge that cannot be done with the base and one other frame in hand. It lets go of other frames if that helps.
func (m *merger) checkMemory() error {
	size, channels, frame := m.base.Bounds.Size(), m.base.Channels, bytesOf(m.base.picture)
	summing := coadd.StackMemory(size, channels, coadd.Settings{Scale: m.Enlarge}, m.Threads) + 2*frame + floats(size, 2)
	options := m.optionsFor(m.base.picture)
	if m.base.picture.Sensor.IsBayer() {
		summing += 2*floats(size, channels) + options.LeastMemory(size, channels)
	}
	need := frame + max(summing, m.pictureBytes()+options.LeastMemory(size.Mul(m.Enlarge), channels))
	if m.MemoryLimit == 0 {
		return nil
	}
	if need > m.MemoryLimit {
		return &restore.MemoryError{Need: need}
	}
	if need+m.held.bytes()-frame > m.MemoryLimit {
		m.held = held{m.result.Base: m.base.picture}
	}
	return nil
}

// depth returns that of the pictures between the steps of a burst. Those of a large photo take half the memory, at the price of what outshines white.
func (m *merger) depth() int {
	const large = 4 << 20 // pixels
	if size := m.base.Bounds.Size(); m.base.Encoded && m.base.picture.Depth <= 8 && size.X*size.Y > large {
		return 16
	}
	return picturefile.Float
}

// roomForShots returns how many of some frames can be held beside the base, which is one at least, and how many tiles can then be solved at once.
func (m *merger) roomForShots(frames []int) (count, workers int) {
	if m.MemoryLimit == 0 {
		return len(frames), 0
	}
	const scenes = 3 // the base alone, another guess, and the solution
	size, channels := m.base.Bounds.Size(), m.base.Channels
	room, restoring := m.MemoryLimit-bytesOf(m.base.picture)-scenes*floats(size, channels)*int64(m.depth())/32, m.optionsFor(m.base.picture).LeastMemory(size, channels)
	for count = range len(frames) {
		room -= m.glances[frames[count]].bytes
		shared, each := coadd.BurstMemory(size, channels, count+2)
		if room < max(shared+each, restoring) {
			return max(count, 1), max(workers, 1)
		}
		workers = int(min((room-shared)/each, int64(parallel.Threads(m.Threads))))
	}
	return len(frames), workers
}
