package search

// The reasons to leave a picture as it is, beside an Obstacle.
const (
	Sharp        = "the picture is already sharp"
	SharpSubject = "the picture has a sharp part, and the rest may be soft on purpose"
	Doubtful     = "the picture is sharp, or else no blur was found that clearly explains it"
	WrongKind    = "no blur of that kind explains the picture"
	Slight       = "any blur is too slight to undo"
)

// Reason returns the one that fits, if the judge has preferred no blur.
func (h *Hearing) Reason() string {
	switch {
	case h.Obstacle != "":
		return h.Obstacle
	case h.scene.sharpShare >= mostlySharp:
		return Sharp
	case h.Kinds&(Path|ByPart) == 0:
		return WrongKind
	case h.hasSharpSubject() && !h.Pointed:
		return SharpSubject
	}
	return Doubtful
}
