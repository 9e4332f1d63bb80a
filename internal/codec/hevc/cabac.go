package hevc

import (
	"bytes"
	"math/bits"
)

// The first context of each syntax element.
const (
	mergeOffsets = 0
	offsetKind   = mergeOffsets + 1
	splitUnit    = offsetKind + 1
	bypassFlag   = splitUnit + 3
	partMode     = bypassFlag + 1
	likelyMode   = partMode + 1
	colourMode   = likelyMode + 1
	splitBlock   = colourMode + 1
	codedLuma    = splitBlock + 3
	codedColour  = codedLuma + 2
	qpChange     = codedColour + 5
	skipFlag     = qpChange + 2
	lastX        = skipFlag + 2
	lastY        = lastX + 18
	codedGroup   = lastY + 18
	significant  = codedGroup + 4
	aboveOne     = significant + 42
	aboveTwo     = aboveOne + 24
	contextCount = aboveTwo + 6
)

// initialValues are those of tables 9-5 to 9-37 for intra slices.
var initialValues = [contextCount]uint8{
	153, 200, 139, 141, 157, 154, 184, 184, 63, 153, 138, 138, 111, 141, 94, 138, 182, 154, 154, 154, 154, 139, 139,
	lastX: 110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63,
	lastY: 110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63,
	codedGroup: 91, 171, 134, 141,
	significant: 111, 111, 125, 110, 110, 94, 124, 108, 124, 107, 125, 141, 179, 153, 125, 107, 125, 141, 179, 153, 125,
	107, 125, 141, 179, 153, 125, 140, 139, 182, 182, 152, 136, 152, 136, 153, 136, 139, 111, 136, 139, 111,
	aboveOne: 140, 92, 137, 138, 140, 152, 138, 139, 153, 74, 149, 92, 139, 107, 122, 152, 140, 179, 166, 182, 140, 227, 122, 197,
	aboveTwo: 138, 153, 136, 167, 152, 152,
}

// contexts hold twice the state of each, plus its likelier bit.
type contexts [contextCount]uint8

func initialContexts(qp int) (c contexts) {
	for i, v := range initialValues {
		state := clip((int(v>>4)*5-45)*clip(qp, 0, 51)>>4+int(v&15)*8-16, 1, 126)
		if c[i] = uint8(2 * (63 - state)); state > 63 {
			c[i] = uint8(2*(state-64) + 1)
		}
	}
	return c
}

// unlikelyRanges and afterUnlikely are tables 9-46 and 9-47.
var (
	unlikelyRanges = [64][4]uint8{
		{128, 176, 208, 240}, {128, 167, 197, 227}, {128, 158, 187, 216}, {123, 150, 178, 205}, {116, 142, 169, 195}, {111, 135, 160, 185},
		{105, 128, 152, 175}, {100, 122, 144, 166}, {95, 116, 137, 158}, {90, 110, 130, 150}, {85, 104, 123, 142}, {81, 99, 117, 135},
		{77, 94, 111, 128}, {73, 89, 105, 122}, {69, 85, 100, 116}, {66, 80, 95, 110}, {62, 76, 90, 104}, {59, 72, 86, 99},
		{56, 69, 81, 94}, {53, 65, 77, 89}, {51, 62, 73, 85}, {48, 59, 69, 80}, {46, 56, 66, 76}, {43, 53, 63, 72},
		{41, 50, 59, 69}, {39, 48, 56, 65}, {37, 45, 54, 62}, {35, 43, 51, 59}, {33, 41, 48, 56}, {32, 39, 46, 53},
		{30, 37, 43, 50}, {29, 35, 41, 48}, {27, 33, 39, 45}, {26, 31, 37, 43}, {24, 30, 35, 41}, {23, 28, 33, 39},
		{22, 27, 32, 37}, {21, 26, 30, 35}, {20, 24, 29, 33}, {19, 23, 27, 31}, {18, 22, 26, 30}, {17, 21, 25, 28},
		{16, 20, 23, 27}, {15, 19, 22, 25}, {14, 18, 21, 24}, {14, 17, 20, 23}, {13, 16, 19, 22}, {12, 15, 18, 21},
		{12, 14, 17, 20}, {11, 14, 16, 19}, {11, 13, 15, 18}, {10, 12, 15, 17}, {10, 12, 14, 16}, {9, 11, 13, 15},
		{9, 11, 12, 14}, {8, 10, 12, 14}, {8, 9, 11, 13}, {7, 9, 11, 12}, {7, 9, 10, 12}, {7, 8, 10, 11},
		{6, 8, 9, 11}, {6, 7, 9, 10}, {6, 7, 8, 9}, {2, 2, 2, 2},
	}
	afterUnlikely = [64]uint8{
		0, 0, 1, 2, 2, 4, 4, 5, 6, 7, 8, 9, 9, 11, 11, 12, 13, 13, 15, 15, 16, 16, 18, 18, 19, 19, 21, 21, 22, 22, 23, 24,
		24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33, 33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38, 63,
	}
)

// cabac is the arithmetic decoder of 9.3.4.3. Past the end of its data it reads zeros.
type cabac struct {
	contexts
	data   []byte
	at     int
	span   uint64 // ivlCurrRange
	offset uint64 // ivlOffset, followed by the spare bits
	spare  uint
}

func (c *cabac) start(at int) {
	c.at, c.span, c.offset, c.spare = at, 510, 0, 0
	c.refill()
	c.spare -= 9
}

func (c *cabac) refill() {
	for ; c.spare <= 40; c.spare, c.at = c.spare+8, c.at+1 {
		if c.offset <<= 8; c.at < len(c.data) {
			c.offset |= uint64(c.data[c.at])
		}
	}
}

// nextByte returns the place after the last byte from which bits were taken.
func (c *cabac) nextByte() int { return c.at - int(c.spare/8) }

// isSpent reports whether the last bit taken is the last 1 of the data, as at the end of a segment (9.3.2.5).
func (c *cabac) isSpent() bool {
	data := bytes.TrimRight(c.data, "\x00")
	return len(data) > 0 && 8*c.at-int(c.spare) == 8*len(data)-bits.TrailingZeros8(data[len(data)-1])
}

func (c *cabac) bit(context int) int {
	if c.spare < 8 {
		c.refill()
	}
	state, bit := c.contexts[context]>>1&63, c.contexts[context]&1
	unlikely := uint64(unlikelyRanges[state][c.span>>6&3])
	c.span -= unlikely
	if limit := c.span << (c.spare & 63); c.offset < limit {
		c.contexts[context] = 2*min(state+1, 62) + bit
	} else {
		c.offset, c.span = c.offset-limit, unlikely
		c.contexts[context] = 2*afterUnlikely[state] + bit ^ uint8(count(state == 0))
		bit ^= 1
	}
	shift := uint(bits.LeadingZeros64(c.span)-55) & 7
	c.span, c.spare = c.span<<shift, c.spare-shift
	return int(bit)
}

func (c *cabac) flag(context int) bool { return c.bit(context) == 1 }

// plain reads up to 32 bits that bypass the contexts.
func (c *cabac) plain(n int) int {
	if c.spare < uint(n) {
		c.refill()
	}
	c.spare -= uint(n)
	unit := c.span << (c.spare & 63)
	v := c.offset / unit
	c.offset -= v * unit
	return int(v & (1<<n - 1)) // damaged data can give more
}

// ones counts plain ones, up to a zero or a limit.
func (c *cabac) ones(most int) (n int) {
	for ; n < most; n++ {
		if c.spare == 0 {
			c.refill()
		}
		c.spare--
		limit := c.span << (c.spare & 63)
		if c.offset < limit {
			break
		}
		c.offset -= limit
	}
	return n
}

// ends reads the bit that may end the arithmetic code.
func (c *cabac) ends() bool {
	c.refill()
	if c.span -= 2; c.offset >= c.span<<c.spare {
		return true
	}
	if c.span < 256 {
		c.span, c.spare = 2*c.span, c.spare-1
	}
	return false
}
