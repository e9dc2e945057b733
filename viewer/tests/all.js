/** node tests/all.js, under scripts/env. */
import "./indexes.js";
import "./page.js";
