#!/bin/sh
# Writes the streams of this folder with x265, and the MD5 of the samples that FFmpeg decodes from each. Run it here.
set -eu
while read -r name format settings; do
	ffmpeg -nostdin -loglevel error -y -i ../../../../testdata/photos/astronaut.png -vf crop=138:76:150:330 -pix_fmt "$format" \
		-c:v libx265 -x265-params "log-level=none:info=0:$settings" "$name.hevc"
	echo "$(ffmpeg -nostdin -loglevel error -i "$name.hevc" -f rawvideo - | md5sum | cut -c -32) $name.hevc"
done >sums.txt <<'END'
plain yuv420p qp=30
coarse yuv420p qp=48:deblock=4,4
adaptive yuv420p crf=24:aq-mode=2:aq-strength=2:qg-size=8:cbqpoffs=4:crqpoffs=-3
slices yuv420p qp=32:ctu=16:slices=3:wpp=1:pools=2
wavefront yuv420p qp=32:ctu=16:wpp=1:pools=2
skipped yuv420p qp=24:tskip=1:tu-intra-depth=4:rdoq-level=2:rd=6
unfiltered yuv420p qp=32:no-deblock=1:no-sao=1:signhide=0:strong-intra-smoothing=0
scaled yuv420p qp=30:scaling-list=default
lossless gray lossless=1
10-bit-422 yuv422p10le qp=30
12-bit-444 yuv444p12le qp=30
12-bit-grey gray12le qp=30
END
