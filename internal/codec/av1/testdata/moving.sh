#!/bin/sh
# Writes short films that use the tools of later layers, and adds to sums.txt the MD5 of the last frame that libaom decodes from each.
# make.sh runs it.
set -eu
fractal=mandelbrot=s=200x160:start_scale=0.03:end_scale=0.01:end_pts=60:maxiter=200,gblur=sigma=1.2
turning="$fractal,rotate=n*0.02,crop=116:70[a];testsrc2=s=120x90,scale=36:30[b];[a][b]overlay=8+5*n:30-2*n"
sliding="$fractal,crop=108:72:20+3*n:40-n,fade=out:0:30[a];testsrc2=s=120x90,scale=40:26[b];[a][b]overlay=60-3*n:5+3*n"
drawn='testsrc=s=320x120,crop=136:66:4*n:2*n'
while read -r name film frames format settings; do
	eval "film=\$$film"
	ffmpeg -nostdin -loglevel error -y -filter_complex "$film" -frames "$frames" -pix_fmt "$format" -strict -1 in.y4m
	aomenc --quiet --obu --end-usage=q --cpu-used=1 $settings -o "$name.obu" in.y4m
	echo "$(aomdec --rawvideo --md5 -o '%4' "$name.obu" | tail -n 1 | cut -c -32) $name.obu"
done >>sums.txt <<'END'
turning turning 12 yuv420p --cq-level=36 --cpu-used=0
sliding sliding 10 yuv422p10le --cq-level=40 --bit-depth=10 --aq-mode=1 --sb-size=64 --tile-columns=1
scaled turning 4 yuv444p12le --cq-level=44 --bit-depth=12 --passes=1 --lag-in-frames=0 --resize-mode=1 --resize-kf-denominator=15 --resize-denominator=9
narrowed sliding 5 yuv420p --cq-level=46 --superres-mode=2 --error-resilient=1 --timing-info=model
live drawn 8 yuv420p --rt --passes=1 --cpu-used=7 --end-usage=cbr --target-bitrate=40 --aq-mode=3 --tune-content=screen --film-grain-test=6
END
rm in.y4m
