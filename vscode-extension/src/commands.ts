/** The commands that belong to no view. */

import * as vscode from "vscode";
import type { Position } from "vscode-languageclient";

import { cursorOf, inert, toLocation } from "./protocol";
import type { Server } from "./server";

export async function copyRule(server: Server, editor: vscode.TextEditor): Promise<void> {
  const rule = await server.ask("cdl-ls/ruleAt", cursorOf(editor));
  if (!rule?.text) {
    void vscode.window.showInformationMessage(
      server.isRunning ? "Put the cursor in a rule first." : 'Run "CDL: Restart the Server" first.',
    );
    return;
  }
  await vscode.env.clipboard.writeText(rule.text);
  void vscode.window.showInformationMessage(
    inert(`Copied ${rule.name ? `the rule "${rule.name}"` : "the statement"}. Paste it into a Statement Rule.`),
  );
}

/** What a click on a reference lens does. */
export async function showReferences(server: Server, uri: string, position: Position): Promise<void> {
  const uses = (await server.ask("cdl-ls/lensUses", { textDocument: { uri }, position })) ?? [];
  await vscode.commands.executeCommand(
    "editor.action.showReferences",
    vscode.Uri.parse(uri),
    new vscode.Position(position.line, position.character),
    uses.map(toLocation),
  );
}

export async function createWorkspace(context: vscode.ExtensionContext): Promise<void> {
  const { fs, workspaceFolders } = vscode.workspace;
  const folder =
    workspaceFolders?.length === 1
      ? workspaceFolders[0]?.uri
      : (
          await vscode.window.showOpenDialog({
            canSelectFiles: false,
            canSelectFolders: true,
            openLabel: "Create Here",
          })
        )?.[0];
  if (folder === undefined) {
    return;
  }
  // Beside other files, a second Model would change which one the rules there belong to.
  const taken = (await fs.readDirectory(folder))
    .map(([name]) => name.toLowerCase())
    .filter((name) => !name.startsWith("."));
  let target = folder;
  for (let number = 1, name = "desk"; taken.length > 0 && target === folder; name = `desk-${++number}`) {
    target = taken.includes(name) ? folder : vscode.Uri.joinPath(folder, name);
  }
  const starter = vscode.Uri.joinPath(context.extensionUri, "starter");
  for (const [name] of await fs.readDirectory(starter)) {
    await fs.writeFile(vscode.Uri.joinPath(target, name), await fs.readFile(vscode.Uri.joinPath(starter, name)));
  }
  if (vscode.workspace.getWorkspaceFolder(target)) {
    await vscode.window.showTextDocument(vscode.Uri.joinPath(target, "desk.cdl"));
  } else {
    await vscode.commands.executeCommand("vscode.openFolder", target);
  }
}
