package jpeg

import (
	"bytes"
	"crypto/md5"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/xmp"
)

// XMP that is too large for a segment has an extension (XMP Specification, part 3). Each piece of
// that starts with the name that the main packet gives it, its whole length, and the piece's offset.
const (
	nameSize, pieceHead = 2 * md5.Size, nameSize + 8
	extensionPiece      = maxSegment - len(extendedXMPPrefix) - pieceHead
)

// extendXMP joins the pieces to the page's packet.
func extendXMP(page *codec.Page, pieces [][]byte) {
	if pieces == nil {
		return
	}
	name := xmp.ExtensionName(page.XMP)
	pieces = slices.DeleteFunc(pieces, func(piece []byte) bool { return len(piece) < pieceHead || string(piece[:nameSize]) != name })
	slices.SortStableFunc(pieces, func(a, b []byte) int { return bytes.Compare(a[:pieceHead], b[:pieceHead]) })
	var extension []byte
	for _, piece := range pieces {
		if int64(big.Uint32(piece[nameSize+4:])) == int64(len(extension)) {
			extension = append(extension, piece[pieceHead:]...)
		}
	}
	joined, ok := xmp.Join(page.XMP, extension)
	if !ok || int64(big.Uint32(pieces[0][nameSize:])) != int64(len(extension)) {
		page.LeaveOut("the extended XMP, which is not whole,")
		return
	}
	page.XMP = joined
}

// splitXMP returns a packet that fits a segment, and the pieces of its extension.
func splitXMP(whole []byte) (packet []byte, pieces [][]byte) {
	packet, extension, name := xmp.Split(whole, maxXMP)
	for piece := range slices.Chunk(extension, extensionPiece) {
		head := big.AppendUint32(big.AppendUint32([]byte(name), uint32(len(extension))), uint32(len(pieces)*extensionPiece))
		pieces = append(pieces, append(head, piece...))
	}
	return packet, pieces
}
