package batch

import (
	"context"
	"os"
)

// List returns the pictures in a folder and its subfolders as a batch finds them, and counts its videos.
// Their inputs are paths that start with the folder.
func List(ctx context.Context, folder string) (_ []File, videos int, err error) {
	s := scanner{root: folder, territory: territory{linked: map[string]bool{}}, seen: map[string]bool{}}
	if s.in, err = os.Stat(folder); err == nil {
		err = s.scan(ctx)
	}
	for i, f := range s.files {
		s.files[i].Input = join(folder, f.Input)
	}
	return s.files, len(s.videos), err
}
