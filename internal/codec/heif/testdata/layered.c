// Turns 8-bit RGB or RGBA on standard input into a layered AVIF on standard output, as avifenc --layered does. It needs libavif 1.0.
//
//	layered WIDTH HEIGHT CHANNELS DEPTH FORMAT COLUMNS SPEED QUALITY:NUMERATOR/DENOMINATOR...
//
// FORMAT is 1 for 4:4:4, 2 for 4:2:2, 3 for 4:2:0 or 4 for grey. The picture is cut into a grid of COLUMNS.
#include <avif/avif.h>
#include <stdio.h>
#include <stdlib.h>

int main(int count, char **words) {
	avifImage *image = avifImageCreate(atoi(words[1]), atoi(words[2]), atoi(words[4]), atoi(words[5])), *cells[8];
	avifRGBImage rgb;
	avifRGBImageSetDefaults(&rgb, image);
	rgb.depth = 8;
	rgb.format = atoi(words[3]) == 4 ? AVIF_RGB_FORMAT_RGBA : AVIF_RGB_FORMAT_RGB;
	image->matrixCoefficients = AVIF_MATRIX_COEFFICIENTS_BT601;
	if (avifRGBImageAllocatePixels(&rgb) || fread(rgb.pixels, rgb.rowBytes, rgb.height, stdin) != rgb.height || avifImageRGBToYUV(image, &rgb))
		return 1;
	int columns = atoi(words[6]), width = image->width / columns;
	for (int i = 0; i < columns; i++)
		if (avifImageSetViewRect(cells[i] = avifImageCreateEmpty(), image, &(avifCropRect){i * width, 0, width, image->height}))
			return 1;
	avifEncoder *encoder = avifEncoderCreate();
	encoder->codecChoice = AVIF_CODEC_CHOICE_AOM;
	encoder->speed = atoi(words[7]);
	encoder->extraLayerCount = count - 9;
	for (int i = 8; i < count; i++) {
		avifFraction scale;
		sscanf(words[i], "%d:%d/%d", &encoder->quality, &scale.n, &scale.d);
		encoder->qualityAlpha = encoder->quality;
		encoder->scalingMode = (avifScalingMode){scale, scale};
		if (avifEncoderAddImageGrid(encoder, columns, 1, (const avifImage **)cells, 0))
			return 1;
	}
	avifRWData file = AVIF_DATA_EMPTY;
	return avifEncoderFinish(encoder, &file) || fwrite(file.data, file.size, 1, stdout) != 1;
}
