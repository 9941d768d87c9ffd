import { inflateRawSync } from "node:zlib";
import { MAX_BYTES, tooLarge } from "./limits.ts";

export function isZip(bytes: Buffer): boolean {
  return bytes.length >= 4 && [0x04034b50, 0x06054b50].includes(bytes.readUInt32LE(0));
}

/**
 * The entries of a zip archive, unpacked under the size limit. The sizes that an archive declares may be false,
 * so the limit holds for the bytes that come out as well. A damaged archive throws a plain error.
 */
export function* unzip(bytes: Buffer): Generator<{ name: string; content: Buffer }> {
  const end = bytes.lastIndexOf("PK\x05\x06", undefined, "latin1");
  if (end < 0) throw new Error("its end is missing");
  let at = bytes.readUInt32LE(end + 16);
  let room = MAX_BYTES;
  for (let left = bytes.readUInt16LE(end + 10); left > 0; left--) {
    const nameLength = bytes.readUInt16LE(at + 28);
    const declared = bytes.readUInt32LE(at + 24);
    if (declared > room) throw tooLarge("the unpacked workbook");
    const local = bytes.readUInt32LE(at + 42);
    const start = local + 30 + bytes.readUInt16LE(local + 26) + bytes.readUInt16LE(local + 28);
    const packed = bytes.subarray(start, start + bytes.readUInt32LE(at + 20));
    const content = bytes.readUInt16LE(at + 10) === 0 ? packed : inflate(packed, room);
    room -= content.length;
    if (room < 0) throw tooLarge("the unpacked workbook");
    if (content.length !== declared) throw new Error("a part has the wrong size");
    yield { name: bytes.toString("utf8", at + 46, at + 46 + nameLength), content };
    at += 46 + nameLength + bytes.readUInt16LE(at + 30) + bytes.readUInt16LE(at + 32);
  }
}

function inflate(packed: Buffer, room: number): Buffer {
  try {
    return inflateRawSync(packed, { maxOutputLength: room + 1 });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE" ? tooLarge("the unpacked workbook") : error;
  }
}
