;;; jamfile-mode-tests.el --- Tests of jamfile-mode  -*- lexical-binding: t -*-

;;; Commentary:

;; scripts/test-editors runs these from the top of the repository, with jam-lsp on PATH.

;;; Code:

(require 'eglot)
(require 'ert)
(require 'imenu)
(require 'jamfile-mode)

(defmacro jamfile-tests--with-text (text &rest body)
  "Run BODY in a buffer of `jamfile-mode' that holds TEXT."
  (declare (indent 1))
  `(with-temp-buffer (insert ,text) (jamfile-mode) ,@body))

(defun jamfile-tests--go-to (text)
  "Move to the first TEXT."
  (goto-char (point-min))
  (let ((case-fold-search nil)) (search-forward text))
  (goto-char (match-beginning 0)))

(defun jamfile-tests--eventually (check)
  "Return the first result of CHECK that is not nil."
  (with-timeout (60 (ert-fail "the server's answer did not come"))
    (let (result)
      (while (not (setq result (funcall check)))
        (accept-process-output nil 0.1))
      result)))

(ert-deftest jamfile-file-names ()
  (let ((mode-of (lambda (name) (assoc-default (concat "/p/" name) auto-mode-alist #'string-match))))
    (dolist (name '("Jamfile" "Jamrules" "Jamfile.v2" "gcc.jam" "build/jam/images/HaikuImage"))
      (should (eq (funcall mode-of name) 'jamfile-mode)))
    (should (eq (funcall mode-of "build/jam/tool.py") 'python-mode))))

(ert-deftest jamfile-highlighting ()
  (jamfile-tests--with-text "rule Tool { if $(A:S=.o) { VAR = while \"a ; b\" c#d ; } } # note
actions quietly Run {
  for x in ${y} ; do $(CC) \"open
}
#| several
Lines ; |# Last [ Inner ] <link>static ;
"
    (font-lock-ensure)
    (pcase-dolist (`(,text . ,face)
                   '(("rule" . font-lock-keyword-face) ("Tool" . font-lock-function-name-face)
                     ("if" . font-lock-keyword-face) ("A:" . font-lock-variable-use-face)
                     ("VAR" . font-lock-variable-name-face) ("while") ("#d")
                     ("; b" . font-lock-string-face) ("note" . font-lock-comment-face)
                     ("quietly" . font-lock-keyword-face) ("Run" . font-lock-function-name-face)
                     ("for") ("open") ("CC" . font-lock-variable-use-face)
                     ("Lines" . font-lock-comment-face) ("Last" . font-lock-function-call-face)
                     ("Inner" . font-lock-function-call-face) ("link" . font-lock-constant-face)))
      (jamfile-tests--go-to text)
      (should (equal (cons text (get-text-property (point) 'face)) (cons text face))))
    (should (equal (mapcar #'caadr (imenu--generic-function imenu-generic-expression))
                   '("Run" "Tool")))))

(ert-deftest jamfile-indentation ()
  (let ((text "rule R
{
\tswitch $(X) {
\t\tcase a :
\t\t\tEcho \"{\" # {
\t\t\t\tb
\t\t\t;
\t\tcase * : {
\t\t\tX = [ F
\t\t\t\ta
\t\t\t] ;
\t\t}
\t}
}
actions A
{
  shell ${text}
}
B ;
"))
    (jamfile-tests--with-text (string-replace "\t" "" text)
      (setq indent-tabs-mode t)
      (indent-region (point-min) (point-max))
      (should (equal (buffer-string) text)))))

(ert-deftest jamfile-compilation ()
  (with-temp-buffer
    (insert "\nwarning[a]: odd\n  --> a b/Jamfile:3:6\n")
    (compilation-mode)
    (goto-char (point-min))
    (let* ((message (compilation-next-error 1))
           (place (compilation--message->loc message)))
      (should (equal (list (caar (compilation--loc->file-struct place))
                           (compilation--loc->line place)
                           (compilation--message->type message))
                     '("a b/Jamfile" 3 1))))))

(ert-deftest jamfile-eglot-gives-a-diagnostic-and-a-hover ()
  (let* ((scratch (make-temp-file "jam" t))
         (project (expand-file-name "w s+" scratch))
         (eglot-sync-connect t))
    (copy-directory "examples/hello" project)
    (write-region "Mian other : main.c ;\n" nil (expand-file-name "app/Jamfile" project) t)
    (with-current-buffer (find-file-noselect (expand-file-name "app/Jamfile" project))
      (unwind-protect
          (progn
            (apply #'eglot (eglot--guess-contact))
            (flymake-start)
            (let ((diagnostic (car (jamfile-tests--eventually #'flymake-diagnostics))))
              (should (string-search "Mian" (flymake-diagnostic-text diagnostic)))
              (should (= (line-number-at-pos (flymake-diagnostic-beg diagnostic)) 7)))
            (switch-to-buffer (current-buffer))
            (jamfile-tests--go-to "main.c")
            (let (hover)
              (jamfile-tests--eventually
               (lambda ()
                 (eglot-hover-eldoc-function (lambda (text &rest _) (setq hover text)))
                 (and hover (string-search "-Wextra" hover))))))
        (eglot-shutdown-all)
        (delete-directory scratch t)))))

;;; jamfile-mode-tests.el ends here
