/**
 * Settings: one declaration each, parsing, validation, the files that they name, and redaction.
 *
 * <p>Internal. The names of the settings and the format of the identity map are public; these
 * classes are not.
 */
@NullMarked
package io.cistern.config;

import org.jspecify.annotations.NullMarked;
