package main

import (
	"context"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

func (c *console) info() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:   "info FILE",
		Short: "Describe an audio file or a model",
		Args:  expects("file"),
		RunE: c.action(func(ctx context.Context, args []string) error {
			if unbraid.IsModel(args[0]) {
				return c.describeModel(args[0], asJSON)
			}
			info, err := unbraid.InspectAudio(ctx, args[0])
			if err != nil {
				return err
			}
			c.warn(info.Warnings)
			if asJSON {
				return c.printJSON(info)
			}
			list := func(values []float64) string { return strings.Trim(fmt.Sprintf("%.4g", values), "[]") }
			c.printTable([][]string{
				{"format", info.Format}, {"rate", fmt.Sprint(info.Rate, " Hz")}, {"channels", fmt.Sprint(info.Channels)},
				{"frames", fmt.Sprintf("%d (%.3f s)", info.Frames, info.Seconds)}, {"rms", list(info.RMS)}, {"peak", list(info.Peak)},
			})
			if info.Survey != nil {
				c.printSurvey(info.Survey)
			}
			return nil
		}),
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

func (c *console) describeModel(path string, asJSON bool) error {
	m, err := unbraid.ReadModel(path)
	if err != nil {
		return err
	}
	info := m.Info()
	if asJSON {
		return c.printJSON(info)
	}
	rows := [][]string{
		{"model", fmt.Sprintf("%s, format %d, trained by %q", info.Kind, info.Format, info.Method)},
		{"rate", fmt.Sprint(info.Rate, " Hz")}, {"channels", fmt.Sprint(info.Channels)},
		{"window", fmt.Sprintf("%d samples, %q, hop %d", info.Window, info.WindowShape, info.Hop)},
	}
	for _, name := range slices.Sorted(maps.Keys(info.Shapes)) {
		rows = append(rows, []string{strings.Trim(strconv.Quote(name), `"`), fmt.Sprint(info.Shapes[name])})
	}
	c.printTable(rows)
	return nil
}

func (c *console) version() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: c.action(func(context.Context, []string) error {
			c.printf("unbraid %s (%s, %s/%s)\n", unbraid.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return nil
		}),
	}
}
