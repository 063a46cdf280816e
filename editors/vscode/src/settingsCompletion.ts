// Completion in jam.toml. A TOML extension cannot give it, since it takes a schema only by a URL.

import * as vscode from "vscode";
import { suggestions } from "./settingsSchema";

export function registerSettingsCompletion(): vscode.Disposable {
  const provider: vscode.CompletionItemProvider = {
    provideCompletionItems: (document, cursor) => {
      const before = document.getText(new vscode.Range(new vscode.Position(0, 0), cursor));
      const range = document.getWordRangeAtPosition(cursor, /[\w-]+/);
      const kind = vscode.CompletionItemKind.Property;
      return suggestions(before).map(({ text, description }) => {
        const item = new vscode.CompletionItem(text, kind);
        item.documentation = description;
        item.range = range;
        return item;
      });
    },
  };
  const selector = { pattern: "**/jam.toml" };
  return vscode.languages.registerCompletionItemProvider(selector, provider, "[", ".", '"');
}
