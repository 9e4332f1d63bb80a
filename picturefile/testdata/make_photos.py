"""Writes the folder photographs, without any of deblur's code. Run it here. It needs NumPy, Pillow and ExifTool."""

import io
import os
import struct
import subprocess

import numpy as np
from PIL import Image, ImageFilter

os.makedirs("photographs", exist_ok=True)
os.chdir("photographs")

# A picture of 80×40 that is stored on its side. One face covers (8, 4) to (24, 12), and another (56, 24) to (72, 32).
# The names are those of two mathematicians, and the second is in all the places where programs put one.
Image.new("L", (80, 40), 128).save("faces.jpg")
areas = [("Carl Gauss", 0.2, 0.2), ("Sophie Germain", 0.8, 0.7)]
group = ",".join(f"{{Name={name},Type=Face,Area={{X={x},Y={y},W=0.2,H=0.2,Unit=normalized}}}}" for name, x, y in areas)
microsoft = ",".join(f"{{PersonDisplayName={name},Rectangle={x - 0.1:.1f}|, {y - 0.1:.1f}|, 0.2|, 0.2}}" for name, x, y in areas)
iptc = [
    "{PersonInImage=[Carl Gauss],RegionBoundary={RbShape=rectangle,RbUnit=pixel,RbX=8,RbY=4,RbW=16,RbH=8}}",
    "{Name=Sophie Germain,RegionBoundary={RbShape=circle,RbUnit=relative,RbX=0.8,RbY=0.7,RbRx=0.1}}",
    "{RegionBoundary={RbShape=polygon,RbUnit=pixel,RbVertices=[{RbX=8,RbY=4},{RbX=24,RbY=4},{RbX=16,RbY=12}]}}",
]
tags = [
    f"XMP-mwg-rs:RegionInfo={{AppliedToDimensions={{W=80,H=40,Unit=pixel}},RegionList=[{group}]}}",
    f"XMP-MP:RegionInfoMP={{Regions=[{microsoft}]}}",
    f"XMP-iptcExt:ImageRegion=[{','.join(iptc)}]",
    "XMP-mwg-kw:KeywordInfo={Hierarchy=[{Keyword=People,Children=[{Keyword=Carl Gauss},{Keyword=Sophie Germain}]}]}",
    "XMP-iptcExt:PersonInImageWDetails=[{PersonName=Sophie Germain,PersonId=[urn:person:1776]}]",
    *(f"{tag}={name}" for tag in ("XMP:Subject", "XMP:PersonInImage", "IPTC:Keywords") for name in ("Carl Gauss", "Sophie Germain", "philosophie")),
    "XMP:HierarchicalSubject=People|Sophie Germain", "XMP-digiKam:TagsList=People/sophie germain", "XMP:Description=Carl and Sophie at work",
    "XMP:Title=Primes", "IPTC:Caption-Abstract=Sophie Germain", "EXIF:XPKeywords=Sophie Germain;work", "EXIF:ImageDescription=with Sophie",
    "EXIF:UserComment=Sophie Germain, née à Paris", "Comment=Sophie_Germain.jpg", "EXIF:Make=Acme",
    "EXIF:SubjectArea=15 7 16 8", "EXIF:SubjectLocation=63 27", "XMP-exif:SubjectArea=15", "XMP-exif:SubjectArea=7", "Orientation#=6",
]
subprocess.run(["exiftool", "-q", "-overwrite_original", *(f"-{tag}" for tag in tags), "faces.jpg"], check=True)

# Black bars on the left and a cyan one on the right, sharp and blurred. The profile is no more than a header.
inks = np.zeros((32, 48, 4), "u1")
inks[8:24, 6:10, 3] = inks[8:24, 14:18, 3] = 230
inks[8:24, 32:40, 0] = 200
sharp = Image.merge("CMYK", [Image.fromarray(inks[..., ink]) for ink in range(4)])
profile = (128).to_bytes(4, "big") + bytes(8) + b"prtrCMYKLab " + bytes(104)
sharp.save("inks-sharp.tif", compression="tiff_lzw", icc_profile=profile)
blurred = sharp.filter(ImageFilter.GaussianBlur(1))
blurred.save("inks.tif", compression="tiff_lzw", icc_profile=profile)
blurred.save("inks.jpg", quality=100, optimize=True, icc_profile=profile)


def segment(marker: int, data: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(data) + 2) + data


def xmp(attributes: str, inside: str = "") -> bytes:
    rdf = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    packet = f'<x:xmpmeta xmlns:x="adobe:ns:meta/">{rdf}<rdf:Description {attributes}>{inside}</rdf:Description></rdf:RDF></x:xmpmeta>'
    return segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0" + packet.encode())


def jpeg(samples: np.ndarray, segments: bytes, **options: object) -> bytes:
    file = io.BytesIO()
    Image.fromarray(samples.astype("u1")).save(file, "JPEG", quality=100, optimize=True, **options)
    return b"\xff\xd8" + segments + file.getvalue()[2:]


# Photos of 64×32 that are stored on their side, with a gain map of a quarter of that in each of the three
# conventions, and then a video. At the pixel (x, y) of the photo, the map is 2·x + 3·y.
ADOBE, ISO = 'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0"', b"urn:iso:std:iso:ts:21496:-1\0" + bytes(4)
GOOGLE = 'xmlns:Container="http://ns.google.com/photos/1.0/container/" xmlns:Item="http://ns.google.com/photos/1.0/container/item/"'
items = "".join(f'<rdf:li rdf:parseType="Resource"><Container:Item Item:Semantic="{role}"/></rdf:li>' for role in ("Primary", "GainMap", "MotionPhoto"))
turned = Image.Exif()
turned[274] = 6
for name, (announcement, settings) in {
    "ultra": (xmp(f"{ADOBE} {GOOGLE}", f"<Container:Directory><rdf:Seq>{items}</rdf:Seq></Container:Directory>"), xmp(f'{ADOBE} hdrgm:GainMapMax="2" hdrgm:HDRCapacityMax="2"')),
    "iso": (segment(0xE2, ISO), segment(0xE2, ISO + b"\x40" + struct.pack(">14I", 0, 1, 2, 1, 0, 1, 2, 1, 1, 1, 0, 1, 0, 1))),
    "apple": (b"", xmp('xmlns:apdi="http://ns.apple.com/pixeldatainfo/1.0/" apdi:AuxiliaryImageType="urn:com:apple:photo:2020:aux:hdrgainmap"')),
}.items():
    gains = jpeg(np.add.outer(3 * (4 * np.arange(8) + 1.5), 2 * (4 * np.arange(16) + 1.5)).round(), settings)
    bare = jpeg(np.full((32, 64, 3), 128), announcement, exif=turned)
    length = len(bare) + 90
    fields = struct.pack(">HHI4sHHIIHHIII", 0xB000, 7, 4, b"0100", 0xB001, 4, 1, 2, 0xB002, 7, 32, 50, 0)
    index = b"MPF\0MM\0*" + struct.pack(">IH", 8, 3) + fields + struct.pack(">8I", 0x30000, length, 0, 0, 0, len(gains), length - 10, 0)
    with open(f"gain-{name}.jpg", "wb") as file:
        file.write(bare[:2] + segment(0xE2, index) + bare[2:] + gains + b"\0\0\0\x10ftypmp42\0\0\0\0")
