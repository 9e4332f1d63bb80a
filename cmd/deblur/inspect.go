package main

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/inspect"
	"github.com/deblur/deblur/internal/app/report"
)

// filesOrFolders is the placeholder for one or more of them.
const filesOrFolders = "FILE_OR_FOLDER..."

func inspectCommand() *cli.Command {
	return &cli.Command{
		Name:      "inspect",
		Usage:     "say what is wrong with each picture, and change nothing",
		ArgsUsage: filesOrFolders,
		Description: `Examples:
  deblur inspect photos
  deblur inspect --report sheet.html photos
  deblur inspect --csv - IMG_0412.jpg IMG_0413.jpg

Each picture gets the sharpness of its subject, from 0 to 100, its noise, its blur,
and what restore would do to it. The frames of a burst are grouped, and the best
of each is marked, with the command that merges them. A folder is read with its
subfolders.
A bad file is named and the rest go on, and the exit status is then 1.`,
		Flags: slices.Concat(reportFlags(), limitFlags(), []cli.Flag{
			text(output, "csv", "", "write a row for every picture to `FILE`"),
			text(output, "report", "", "write a contact sheet, with each subject at 100%, to the web page `FILE`"),
			toggle(basics, "keep-grain", "say what restore --keep-grain would do"),
			threadsFlag(), memoryFlag(),
		}),
		Action: inspectFiles,
	}
}

func inspectFiles(c *cli.Context) error {
	paths, err := arguments(c)
	if err != nil {
		return err
	}
	v, ui := flags.New(c), newConsole(c)
	inspector := inspect.Inspector{Job: v.Converter(ui), Console: ui, WantsViews: c.IsSet("report")}
	if inspector.Options = v.Options(); v.Err != nil {
		return v.Err
	}
	if err := checkFindings(c); err != nil {
		return err
	}
	rows, err := inspector.Run(c.Context, paths)
	if err != nil {
		return err
	}
	table, commands := rows.Table(), [][2]string{}
	for i, command := range rows.Merges() {
		commands = append(commands, [2]string{fmt.Sprintf("To make one picture of burst %d:", i+1), command})
	}
	err = publish(c, findings[report.Inspection]{heading: rows.Heading(), footing: rows.Footing(), commands: commands, table: table, csv: table, json: rows, html: rows.WriteHTML})
	if n := rows.Failures(); err == nil && n > 0 {
		err = fmt.Errorf("%d of %s could not be inspected; see to what is named above", n, report.Counted(len(rows), "file"))
	}
	return err
}
