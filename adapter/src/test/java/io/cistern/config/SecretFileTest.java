package io.cistern.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class SecretFileTest {
  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource(Saved.class)
  void onlyTheMarkAndLineEndsAreDropped(Saved saved) throws Exception {
    assertThat(read(saved.bytes(" \"pä\\ss\" \n"))).isEqualTo(" \"pä\\ss\" ");
    assertThat(read(saved.bytes("x\n\n  \n"))).isEqualTo("x");
    assertThat(read(saved.bytes("x"))).isEqualTo("x");
  }

  @Test
  void eachReadSeesTheFileAsItIsNow() throws Exception {
    Path file = folder.resolve("secret");
    SecretFile secret = new SecretFile(file);
    assertThatThrownBy(secret::read)
        .hasMessageContaining("secret does not exist")
        .isInstanceOfSatisfying(
            SQLException.class, e -> assertThat(e.getSQLState()).isEqualTo("08001"));

    Files.writeString(file, "one");
    assertThat(secret.read()).isEqualTo("one");
    Files.writeString(file, "two");
    assertThat(secret.read()).isEqualTo("two");
  }

  @Test
  void aFileThatIsNotOnePasswordIsRefusedWithoutBeingQuoted() {
    assertRefused("\n".getBytes(UTF_8), "is empty");
    assertRefused("app\nhunter2\n".getBytes(UTF_8), "more than one line");
    assertRefused("hunter2ä".getBytes(ISO_8859_1), "Save the file as UTF-8");
    assertRefused("hunter2".repeat(10_000).getBytes(UTF_8), "limit of 64 KiB");
  }

  private void assertRefused(byte[] bytes, String words) {
    assertThatThrownBy(() -> read(bytes))
        .hasMessageContaining(words)
        .hasMessageNotContaining("hunter2");
  }

  private String read(byte[] bytes) throws IOException, SQLException {
    return new SecretFile(Files.write(folder.resolve("secret"), bytes)).read();
  }
}
