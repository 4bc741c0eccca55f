#include "common/formats/text_file.h"

#include <iconv.h>

#include "common/base/text.h"

enum {
    MAX_TEXT_FILE = 256 << 20
};

static bool is_utf8(const char *text)
{
    for (size_t size = 1; *text; text += size) {
        size = sm_text_character_size(text);
        if (!size)
            return false;
    }
    return true;
}

static const char *encoding_of(const uint8_t *bytes, size_t size)
{
    if (size >= 2 && ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1])))
        return "UTF-16LE";
    if (size >= 2 && ((bytes[0] == 0xfe && bytes[1] == 0xff) || (!bytes[0] && bytes[1])))
        return "UTF-16BE";
    return "UTF-8";
}

static char *to_utf8(const uint8_t *data, size_t size, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return NULL;
    size_t room = 3 * size;
    char *text = sm_alloc(room + 1, 1);
    char *in = (char *)data;
    char *out = text;
    if (size)
        iconv(converter, &in, &size, &out, &room);
    iconv_close(converter);
    if (size == 0 && strlen(text) == (size_t)(out - text) && is_utf8(text))
        return text;
    free(text);
    return NULL;
}

static void normalise(char *text)
{
    static const char mark[] = "\xef\xbb\xbf";
    const char *in = strncmp(text, mark, strlen(mark)) == 0 ? text + strlen(mark) : text;
    for (; *in; in++) {
        if (*in != '\r')
            *text++ = *in;
        else if (in[1] != '\n')
            *text++ = '\n';
    }
    *text = '\0';
}

char *sm_text_decode(const uint8_t *data, size_t size)
{
    const char *encoding = encoding_of(data, size);
    char *text = to_utf8(data, size, encoding);
    if (!text && strcmp(encoding, "UTF-8") == 0)
        text = to_utf8(data, size, "WINDOWS-1252");
    if (text)
        normalise(text);
    return text;
}

char *sm_text_file_read(const char *path, sm_error *error)
{
    sm_bytes file = {0};
    if (!sm_file_read(path, MAX_TEXT_FILE, &file, error))
        return NULL;
    char *text = sm_text_decode(file.items, file.count);
    SM_FREE(file);
    if (!text)
        sm_error_set(error, "%s: not a text file; save it as CSV or plain text, in UTF-8", path);
    return text;
}
