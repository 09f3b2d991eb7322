"""Turn an uploaded floor plan into a PNG that is safe to serve and light enough for a tablet."""

import io
import warnings

from domain.errors import InputError

MOST_BYTES = 25 * 2**20
_MOST_PIXELS = 64_000_000
_LONGEST_PX = 2400
_FORMATS = ("PNG", "JPEG", "WEBP", "GIF", "BMP", "TIFF")
_HUGE = f"This picture has over {_MOST_PIXELS // 10**6} million pixels. Save it smaller."


def floor_png(data: bytes) -> tuple[bytes, tuple[int, int]]:
    """Only the pixels are kept, upright and on white. Returns the size in pixels too."""
    from PIL import Image, ImageOps, UnidentifiedImageError

    if len(data) > MOST_BYTES:
        raise InputError(f"This file is over {MOST_BYTES // 2**20} MB. Save it smaller.")
    try:
        with warnings.catch_warnings(action="ignore"):
            opened = Image.open(io.BytesIO(data), formats=_FORMATS)
        if opened.width * opened.height > _MOST_PIXELS:
            raise InputError(_HUGE)
        opened.draft(None, (_LONGEST_PX, _LONGEST_PX))
        image = ImageOps.exif_transpose(opened)
        if image.mode.startswith("I;16"):
            image = image.point(lambda value: value / 256)
        image = image.convert("RGBA")
    except Image.DecompressionBombError:
        raise InputError(_HUGE) from None
    except UnidentifiedImageError:
        raise InputError(f"This is {_what(data)}. Save the plan as PNG or JPEG.") from None
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, EOFError):
        raise InputError("This picture is damaged or cut short. Save it again.") from None
    image.thumbnail((_LONGEST_PX, _LONGEST_PX))
    paper, png = Image.new("RGB", image.size, "white"), io.BytesIO()
    paper.paste(image, mask=image)
    paper.save(png, "PNG", compress_level=3)
    return png.getvalue(), paper.size


def _what(data: bytes) -> str:
    start = data[:2000]
    kinds = {b"%PDF": "a PDF", b"<svg": "an SVG drawing", b"ftyphei": "a HEIC photo"}
    known = (words for mark, words in kinds.items() if mark in start)
    return next(known, "not a picture" if data else "an empty file")
