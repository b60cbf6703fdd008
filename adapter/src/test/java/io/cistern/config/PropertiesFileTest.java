package io.cistern.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Properties;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class PropertiesFileTest {
  private static final String URL = "url=" + Typed.URL + "\n";

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource(Saved.class)
  void aFileIsReadHoweverItWasSaved(Saved saved) throws IOException {
    String text =
        URL
            + "# für die Bank\n\n  user : zoë\nexport MAX_POOL_SIZE = 5\nminIdle 1\n"
            + "password = pä#ss \ninitSql=set a.b = 1; \\\n    set a.c = 2";

    assertThat(read(saved.bytes(text)).asTyped())
        .isEqualTo(
            Map.of(
                "url",
                Typed.URL,
                "user",
                "zoë",
                "maxPoolSize",
                "5",
                "minIdle",
                "1",
                "password",
                "pä#ss ",
                "initSql",
                "set a.b = 1; set a.c = 2"));
  }

  @Test
  void backslashesOfWindowsPathsAndPasswordsAreKept() throws IOException {
    Settings settings =
        read(
            URL
                + """
        identityMap=\\\\server\\users\\map.txt
        password=a\\nb\\c
        driverProperties.sslrootcert=C:\\temp\\root.crt
        """);

    assertThat(settings.asTyped()).containsEntry("identityMap", "\\\\server\\users\\map.txt");
    assertThat(settings.password()).isEqualTo("a\\nb\\c");
    assertThat(settings.driverProperties()).containsEntry("sslrootcert", "C:\\temp\\root.crt");
  }

  @Test
  void whatPropertiesStoreWritesReadsBackTheSame() throws IOException {
    Random random = new Random(3);
    String alphabet = "\\ :=#!untä€0";
    for (int i = 0; i < 200; i++) {
      StringBuilder password = new StringBuilder();
      random.ints(6, 0, alphabet.length()).forEach(at -> password.append(alphabet.charAt(at)));
      Properties properties = new Properties();
      properties.putAll(
          Map.of(
              "url",
              Typed.URL,
              "password",
              password.toString(),
              "initSql",
              "select 1;\n\tselect '\\'"));
      ByteArrayOutputStream stored = new ByteArrayOutputStream();
      properties.store(stored, null);

      assertThat(read(stored.toByteArray()).asTyped()).isEqualTo(properties);
    }
  }

  @Test
  void mistakesComeTogetherWithTheirLinesAndWithoutThePassword() {
    String text =
        URL
            + "maxIdle=1\nMAX_IDLE=2\npassword=\nhunter2\nuser=app # ours\nmaxPoolSise=5\n"
            + "passwordFile=C:\\secrets\\\nminIdle=1\n";

    assertThatThrownBy(() -> read(text))
        .hasMessageContainingAll(
            "line 3: maxIdle is given twice",
            "line 5: expected name=value",
            "line 6: put the comment",
            "line 7: \"maxPoolSise\"",
            "line 8: passwordFile ends in a backslash")
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void aPasswordInQuotesIsAmbiguous() throws IOException {
    assertThatThrownBy(() -> read(URL + "password=\"hunter2\""))
        .hasMessageContainingAll("line 2", "\\u0022")
        .hasMessageNotContaining("hunter2");
    assertThat(read(URL + "password=\\u0022hunter2\"").password()).isEqualTo("\"hunter2\"");
  }

  @Test
  void aLegacyCodePageIsRefusedInAValueAndHarmlessInAComment() throws IOException {
    assertThat(read(("# für\n" + URL).getBytes(ISO_8859_1)).asTyped()).containsOnlyKeys("url");
    assertThatThrownBy(() -> read((URL + "password=für").getBytes(ISO_8859_1)))
        .hasMessageContainingAll("line 2", "Save the file as UTF-8");
  }

  @Test
  void aFileThatIsMissingOrTooLargeIsRefused() {
    assertThatThrownBy(() -> read(folder.resolve("absent")))
        .hasMessageContaining("absent does not exist");
    assertThatThrownBy(() -> read(folder)).hasMessageContaining("not a regular file");
    assertThatThrownBy(() -> read(new byte[PropertiesFile.MAX_BYTES + 1]))
        .hasMessageContaining("1024 KiB");
  }

  private Settings read(String text) throws IOException {
    return read(text.getBytes(UTF_8));
  }

  private Settings read(byte[] bytes) throws IOException {
    return read(Files.write(folder.resolve("pool.properties"), bytes));
  }

  private static Settings read(Path file) {
    TypedSettings typed = new TypedSettings();
    typed.putFile(file);
    return Settings.parse(typed, false);
  }
}
