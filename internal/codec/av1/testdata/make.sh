#!/bin/sh
# Writes the streams of this folder with libaom, SVT-AV1 and rav1e, and the MD5 of the samples that libaom decodes from each.
# Run it here. It needs FFmpeg, aomenc and aomdec.
set -eu
photo=crop=138:76:150:330
odd=crop=133:141:170:60
# Print in a few colours, repeated so that there is something to copy.
print='crop=96:66:20:40,format=gray,lut=y=floor(val/48)*60,format=rgb24,lutrgb=r=255-val/2:b=val/2,loop=9:1,tile=5x2:padding=3,crop=470:130:1:0'
while read -r name picture filter format encoder settings; do
	eval "filter=\$$filter"
	ffmpeg -nostdin -loglevel error -y -i "../../../../testdata/photos/$picture.png" -vf "$filter" -frames 1 -pix_fmt "$format" -strict -1 in.y4m
	if [ "$encoder" = aomenc ]; then
		aomenc --quiet --obu --limit=1 --passes=1 --end-usage=q --cpu-used=1 $settings -o "$name.obu" in.y4m
	else
		ffmpeg -nostdin -loglevel error -y -i in.y4m -c:v "$encoder" $settings "$name.obu"
	fi
	echo "$(aomdec --rawvideo -o - "$name.obu" | md5sum | cut -c -32) $name.obu"
done >sums.txt <<'END'
plain astronaut photo yuv420p aomenc --cq-level=24
coarse astronaut odd yuv420p aomenc --cq-level=52 --sharpness=5
weighted astronaut odd yuv444p aomenc --cq-level=36 --enable-qm=1 --qm-min=0 --qm-max=6 --enable-chroma-deltaq=1
tiles astronaut odd yuv420p aomenc --cq-level=44 --sb-size=64 --tile-columns=1 --tile-rows=1 --num-tile-groups=2 --deltaq-mode=3 --delta-lf-mode=1
uneven astronaut odd yuv420p aomenc --cq-level=50 --sb-size=64 --tile-width=1,2 --tile-height=2,1 --cdf-update-mode=0 --enable-intra-edge-filter=0
upscaled astronaut odd yuv420p aomenc --cq-level=40 --superres-mode=1 --superres-kf-denominator=13
video astronaut photo yuv420p aomenc --cq-level=55 --force-video-mode=1 --resize-mode=1 --resize-kf-denominator=9
grain astronaut odd yuv420p aomenc --cq-level=55 --film-grain-test=1
10-bit-422 astronaut photo yuv422p10le aomenc --cq-level=44 --bit-depth=10 --aq-mode=1 --reduced-tx-type-set=1
12-bit-444 astronaut photo yuv444p12le aomenc --cq-level=40 --bit-depth=12 --film-grain-test=15
lossless astronaut photo yuv420p aomenc --lossless=1 --monochrome
print text print yuv420p aomenc --cq-level=40 --tune-content=screen --sb-size=64
print-444 text print yuv444p aomenc --cq-level=56 --tune-content=screen --sb-size=64 --cpu-used=3
svt astronaut photo yuv420p10le libsvtav1 -preset 3 -crf 45 -bsf:v av1_metadata=tick_rate=30/1:num_ticks_per_picture=5
rav1e astronaut odd yuv420p librav1e -speed 2 -qp 150
END
sh moving.sh
