#include "io/problem.h"

#include <stdarg.h>
#include <stdio.h>

#include "io/escape.h"

bool problem_set(problem *why, const char *format, ...)
{
    char text[sizeof why->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    escape_terminal(text, why->text, sizeof why->text);
    return false;
}
