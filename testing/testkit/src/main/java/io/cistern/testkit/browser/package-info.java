/** Headless Chromium for tests of pages. A module that uses it declares Selenium itself. */
@NullMarked
package io.cistern.testkit.browser;

import org.jspecify.annotations.NullMarked;
